/* The keys of the two streams, each agreed with its peer by Diffie-Hellman. */
#ifndef KEYS_H
#define KEYS_H

#include "mpc180.h"

#define GROUP_WORDS 3

enum stream { OUTGOING, INCOMING };

/* Draws this board's secret, which lasts until a reset. */
void keys_init(const uint32_t shared_key[HMAC_KEY_WORDS]);

/* The key that signs probes and acknowledgements, and so vouches for the public values in them. */
const struct hmac_key *keys_for_agreeing(void);

const uint32_t *keys_own_public_value(void);

/* The public value that the stream's keys were agreed with. */
const uint32_t *keys_peer(enum stream stream);

static inline uint32_t keys_tag_of(const uint32_t public_value[GROUP_WORDS]) { return public_value[GROUP_WORDS - 1]; }

/* Returns whether that changed the stream's keys. */
bool keys_agree(enum stream stream, const uint32_t public_value[GROUP_WORDS]);

/* Puts the stream's cipher key into the MPC180, and returns its signature key. */
const struct hmac_key *keys_use(enum stream stream);

static inline bool same_words(const uint32_t *a, const uint32_t *b, size_t words)
{
    while (words--)
        if (a[words] != b[words])
            return false;
    return true;
}

#endif
