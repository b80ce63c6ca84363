/* The incoming stream: takes each record once and in order, and acknowledges by the path that a frame came by. */
#ifndef RECEIVER_H
#define RECEIVER_H

#include "paths.h"

/* Takes a record or a probe. Returns false for a record whose content is wrong. */
bool receiver_take(const struct frame *frame, enum path arrived_by);

/* Answers a stale record, so that its sender learns this board's new public value. */
void receiver_refuse(const struct frame *frame, enum path arrived_by);

/* Whether every record has arrived. */
bool receiver_finished(void);

void receiver_print_counts(void);

#endif
