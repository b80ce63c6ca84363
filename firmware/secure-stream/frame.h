/* What the boards send each other, and its encryption and signature. */
#ifndef FRAME_H
#define FRAME_H

#include "keys.h"

#define LARGEST_RECORD 1024

enum frame_type { FRAME_RECORD = 1, FRAME_PROBE, FRAME_ACKNOWLEDGEMENT };

struct header {
    uint16_t type;
    uint16_t size; /* of the record, in bytes; 0 in other frames */
    uint16_t source;
    uint16_t destination;
    uint32_t sequence;     /* of the record */
    uint32_t acknowledged; /* how many of the stream's records the frame's source knows to have arrived */
    uint32_t total;        /* how many records the stream has */
    uint32_t iv[DES_BLOCK_WORDS];
    uint32_t public_value[GROUP_WORDS]; /* the source's */
    uint32_t key_tag;                   /* of a record: which of the destination's public values it was sealed for */
};

/* The body is the record and, straight after it, the signature of all that comes before. */
struct frame {
    struct header header;
    uint32_t body[LARGEST_RECORD / 4 + SHA1_WORDS];
};

size_t frame_length(const struct frame *frame);

/* Encrypts the record and signs the frame. */
void frame_seal(struct frame *frame);

/* Whether it is a record for the keys that this board had before a reset, which it cannot open. */
bool frame_is_stale(const struct frame *frame);

/* Decrypts the record. Returns false instead if the signature is wrong. */
bool frame_open(struct frame *frame);

/* A record's content follows from its header, so the receiver can check every word. */
void frame_fill_record(struct frame *frame);
bool frame_record_is_intact(const struct frame *frame);

#endif
