#include "receiver.h"

#include "console.h"
#include "options.h"

static uint32_t expected; /* the sequence number of the next record */
static uint32_t total = FOREVER;

static struct {
    unsigned received, by_ethernet, discarded;
} counts;

bool receiver_finished(void) { return options.from == NOBODY || expected >= total; }

static bool is_my_sender(uint32_t source)
{
    static bool has_complained;
    if (options.from == ANYONE)
        options.from = source;
    if (source != options.from && !has_complained) {
        print("ignoring the stream from %u\n", source);
        has_complained = true;
    }
    return source == options.from;
}

static void acknowledge(enum path path)
{
    struct header header = {
        .type = FRAME_ACKNOWLEDGEMENT,
        .destination = options.from,
        .acknowledged = expected,
    };
    paths_send(path, &header);
}

static bool take_record(const struct frame *frame, enum path arrived_by)
{
    if (!frame_record_is_intact(frame))
        return false;
    if (frame->header.sequence == expected) {
        expected++;
        counts.received++;
        counts.by_ethernet += arrived_by == ETHERNET;
    } else {
        counts.discarded++;
    }
    return true;
}

bool receiver_take(const struct frame *frame, enum path arrived_by)
{
    const struct header *header = &frame->header;
    if (!is_my_sender(header->source))
        return true;
    total = header->total;
    if (header->acknowledged > expected) { /* this board acknowledged them before its reset */
        expected = header->acknowledged;
        print("resuming the stream from %u at record %u\n", options.from, expected);
    }
    if (header->type == FRAME_RECORD && !take_record(frame, arrived_by))
        return false;
    acknowledge(arrived_by);
    return true;
}

void receiver_refuse(const struct frame *frame, enum path arrived_by)
{
    if (is_my_sender(frame->header.source))
        acknowledge(arrived_by);
}

void receiver_print_counts(void)
{
    if (options.from == ANYONE || options.from == NOBODY)
        print("received 0 records\n");
    else
        print("received %u records from %u: %u by Ethernet, %u out of turn\n", counts.received, options.from,
              counts.by_ethernet, counts.discarded);
}
