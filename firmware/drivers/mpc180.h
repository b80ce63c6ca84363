/* Ciphers and random numbers from the MPC180. Data is whole big-endian words, and each call waits for its result. */
#ifndef MPC180_H
#define MPC180_H

#include "io.h"

#define DES_BLOCK_WORDS 2
#define TRIPLE_DES_KEY_WORDS 6
#define HMAC_KEY_WORDS 16 /* a shorter key is filled with zeros */
#define SHA1_WORDS 5

enum direction { DECRYPT, ENCRYPT };

/* From now on, IDMA moves 64 bytes or more through DES while the core sleeps. Call cpm_init and siu_init first. */
void mpc180_use_idma(void);

uint32_t mpc180_random(void);

void mpc180_set_des_key(const uint32_t key[TRIPLE_DES_KEY_WORDS]);

/* Triple DES in CBC mode, in place. `words` is even. */
void mpc180_des_cbc(enum direction direction, const uint32_t iv[DES_BLOCK_WORDS], uint32_t *data, size_t words);

void mpc180_hmac_sha1(const uint32_t key[HMAC_KEY_WORDS], const uint32_t *data, size_t words,
                      uint32_t digest[SHA1_WORDS]);

/* The same for a key that is used often: fill in its words, and prepare it once. */
struct hmac_key {
    uint32_t words[HMAC_KEY_WORDS];
    uint32_t inner_digest[SHA1_WORDS];
};
void mpc180_prepare_hmac(struct hmac_key *key);
void mpc180_hmac(const struct hmac_key *key, const uint32_t *data, size_t words, uint32_t digest[SHA1_WORDS]);

/*
 * Numbers have their most significant word first. The modulus is odd, has 3 to 64 words and does not start with 16
 * zeros; base and result have as many words. The core sleeps meanwhile, so call siu_init first.
 */
void mpc180_set_modulus(const uint32_t *modulus, size_t words);
void mpc180_power(uint32_t *result, const uint32_t *base, const uint32_t *exponent, size_t exponent_words);

#endif
