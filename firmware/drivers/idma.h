/* The CPM's two IDMA channels, one buffer at a time. Call cpm_init and siu_init first. */
#ifndef IDMA_H
#define IDMA_H

#include "io.h"

enum idma_channel { IDMA1, IDMA2 };

/*
 * Values of DCMR. Unless CSTAT says otherwise, the MPC180 asks IDMA1 for input and IDMA2 to take its output.
 * A channel that copies memory must not hear its requests.
 */
enum idma_mode { IDMA_COPY = 0, IDMA_FROM_MPC180 = 3, IDMA_TO_MPC180 = 5 };

void idma_init(enum idma_channel channel, enum idma_mode mode);

/* The channel's last buffer must be done. The MPC180's end has no address, and it moves whole words. */
void idma_start(enum idma_channel channel, void *to, const void *from, size_t bytes);

/* Sleeps until the buffer is done. */
void idma_wait(enum idma_channel channel);

#endif
