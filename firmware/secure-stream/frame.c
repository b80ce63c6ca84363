#include "frame.h"

#include "string.h"

#define SIGNATURE_BYTES (4 * SHA1_WORDS)

static size_t record_words(const struct frame *frame) { return frame->header.size / 4; }

size_t frame_length(const struct frame *frame) { return sizeof frame->header + frame->header.size + SIGNATURE_BYTES; }

static void sign(const struct frame *frame, const struct hmac_key *key, uint32_t signature[SHA1_WORDS])
{
    mpc180_hmac(key, (const void *)frame, sizeof frame->header / 4 + record_words(frame), signature);
}

static uint32_t stream_name(const struct header *header)
{
    return (uint32_t)header->source << 16 | header->destination;
}

/* Each record's IV is its own name, encrypted. */
static void choose_iv(struct header *header)
{
    static const uint32_t zero[DES_BLOCK_WORDS];
    header->iv[0] = stream_name(header);
    header->iv[1] = header->sequence;
    mpc180_des_cbc(ENCRYPT, zero, header->iv, DES_BLOCK_WORDS);
}

void frame_seal(struct frame *frame)
{
    struct header *header = &frame->header;
    const struct hmac_key *key = keys_for_agreeing();
    memcpy(header->public_value, keys_own_public_value(), sizeof header->public_value);
    if (header->type == FRAME_RECORD) {
        header->key_tag = keys_tag_of(keys_peer(OUTGOING));
        key = keys_use(OUTGOING);
        choose_iv(header);
        mpc180_des_cbc(ENCRYPT, header->iv, frame->body, record_words(frame));
    }
    sign(frame, key, frame->body + record_words(frame));
}

bool frame_is_stale(const struct frame *frame)
{
    return frame->header.type == FRAME_RECORD && frame->header.key_tag != keys_tag_of(keys_own_public_value());
}

bool frame_open(struct frame *frame)
{
    const struct header *header = &frame->header;
    const struct hmac_key *key = keys_for_agreeing();
    uint32_t signature[SHA1_WORDS];
    if (header->size > LARGEST_RECORD || header->size % 8 != 0)
        return false;
    if (header->type == FRAME_RECORD) {
        keys_agree(INCOMING, header->public_value);
        key = keys_use(INCOMING);
    }
    sign(frame, key, signature);
    if (!same_words(signature, frame->body + record_words(frame), SHA1_WORDS))
        return false;
    if (header->type == FRAME_RECORD)
        mpc180_des_cbc(DECRYPT, header->iv, frame->body, record_words(frame));
    return true;
}

static uint32_t record_word(const struct header *header, size_t index)
{
    return index % 2 == 0 ? stream_name(header) : header->sequence + index / 2;
}

void frame_fill_record(struct frame *frame)
{
    for (size_t i = 0; i < record_words(frame); i++)
        frame->body[i] = record_word(&frame->header, i);
}

bool frame_record_is_intact(const struct frame *frame)
{
    for (size_t i = 0; i < record_words(frame); i++)
        if (frame->body[i] != record_word(&frame->header, i))
            return false;
    return true;
}
