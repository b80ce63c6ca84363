#include "keys.h"

#include "string.h"

/* The largest safe prime below 2^96 that is 7 modulo 8. So small a group keeps the agreement short, and hides nothing. */
static const uint32_t prime[GROUP_WORDS] = {0xFFFFFFFF, 0xFFFFFFFF, 0xFFFFF287};
static const uint32_t generator[GROUP_WORDS] = {0, 0, 2};

struct session {
    bool is_agreed;
    uint32_t peer[GROUP_WORDS];
    struct hmac_key signature_key;
    uint32_t cipher_key[2 * SHA1_WORDS];
};

static uint32_t secret, own_public_value[GROUP_WORDS];
static struct hmac_key agreeing_key;

/* A board that sends to its own sender has one session for both streams. */
static struct session sessions[2];
static struct session *session_of[2] = {sessions, sessions};
static const struct session *in_des_unit;

/*
 * The first bit and 15 others are set, so that an exponentiation's time says nothing of the secret and is the same on
 * every board. Each pass swaps random pairs of bits that lie `distance` apart.
 */
static uint32_t draw_secret(void)
{
    uint32_t bits = 0xFFFF0000, lower_halves = 0x0000FFFF;
    for (unsigned distance = 16; distance > 0; distance /= 2, lower_halves ^= lower_halves << distance) {
        uint32_t swapped = (bits ^ bits >> distance) & mpc180_random() & lower_halves & ~(BIT32(0) >> distance);
        bits ^= swapped | swapped << distance;
    }
    return bits;
}

void keys_init(const uint32_t shared_key[HMAC_KEY_WORDS])
{
    static const uint32_t label = 0;
    mpc180_hmac_sha1(shared_key, &label, 1, agreeing_key.words);
    mpc180_prepare_hmac(&agreeing_key);
    secret = draw_secret();
    mpc180_set_modulus(prime, GROUP_WORDS);
    mpc180_power(own_public_value, generator, &secret, 1);
}

const struct hmac_key *keys_for_agreeing(void) { return &agreeing_key; }

const uint32_t *keys_own_public_value(void) { return own_public_value; }

const uint32_t *keys_peer(enum stream stream) { return session_of[stream]->peer; }

static bool is_with(const struct session *session, const uint32_t public_value[GROUP_WORDS])
{
    return session->is_agreed && same_words(session->peer, public_value, GROUP_WORDS);
}

static void start_session(struct session *session, const uint32_t public_value[GROUP_WORDS])
{
    uint32_t *const parts[] = {session->signature_key.words, session->cipher_key, session->cipher_key + SHA1_WORDS};
    uint32_t labelled_secret[1 + GROUP_WORDS];
    mpc180_power(labelled_secret + 1, public_value, &secret, 1);
    for (uint32_t label = 0; label < sizeof parts / sizeof *parts; label++) {
        labelled_secret[0] = label;
        mpc180_hmac(&agreeing_key, labelled_secret, 1 + GROUP_WORDS, parts[label]);
    }
    mpc180_prepare_hmac(&session->signature_key);
    memcpy(session->peer, public_value, sizeof session->peer);
    session->is_agreed = true;
    in_des_unit = NULL;
}

bool keys_agree(enum stream stream, const uint32_t public_value[GROUP_WORDS])
{
    if (is_with(session_of[stream], public_value))
        return false;
    struct session *other = session_of[stream == OUTGOING ? INCOMING : OUTGOING];
    if (is_with(other, public_value)) {
        session_of[stream] = other;
    } else {
        session_of[stream] = other == sessions ? sessions + 1 : sessions;
        start_session(session_of[stream], public_value);
    }
    return true;
}

const struct hmac_key *keys_use(enum stream stream)
{
    const struct session *session = session_of[stream];
    if (session != in_des_unit)
        mpc180_set_des_key(session->cipher_key);
    in_des_unit = session;
    return &session->signature_key;
}
