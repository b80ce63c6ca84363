#include "sender.h"

#include "console.h"
#include "options.h"

#define WINDOW 4 /* records on their way at once */
#define ANSWER_TIMEOUT MILLISECONDS(2 + options.size / 128) /* a window's time on 10 Mbit/s Ethernet, with margin */
#define PROBE_PERIOD MILLISECONDS(1)
/* A finished stream is still probed, so that a receiver which is reset later learns how it ended. */
#define FINISHED_PROBE_PERIOD MILLISECONDS(20)

static enum path path = RAPIDIO;
static bool in_touch; /* false until the receiver has said where the stream stands */

/* Sequence numbers: acknowledged <= next <= first_unsent. */
static uint32_t acknowledged, next, first_unsent;

static ticks answer_due = NEVER, record_due, last_probe;
static bool has_probed;

static struct {
    unsigned sent, by_ethernet, resent;
} counts;

bool sender_finished(void) { return options.to == NOBODY || (in_touch && acknowledged >= options.records); }

/* Records in flight on the old path could be overtaken, so they are sent again on the new one. */
static void go_back_and_use(enum path new_path)
{
    if (new_path != path)
        print(new_path == RAPIDIO ? "RapidIO path to %u is back\n" : "RapidIO path to %u is down, using Ethernet\n",
              options.to);
    path = new_path;
    next = acknowledged;
    answer_due = NEVER;
}

static void send(enum frame_type type, enum path by)
{
    struct header header = {
        .type = type,
        .size = type == FRAME_RECORD ? options.size : 0,
        .destination = options.to,
        .sequence = next,
        .acknowledged = acknowledged,
        .total = options.records,
    };
    paths_send(by, &header);
    if (by == path && answer_due == NEVER)
        answer_due = siu_now() + ANSWER_TIMEOUT;
}

static ticks next_record_time(void)
{
    if (!in_touch || next >= options.records || next - acknowledged >= WINDOW)
        return NEVER;
    return next < first_unsent ? 0 : record_due;
}

static void send_record(ticks now)
{
    send(FRAME_RECORD, path);
    counts.by_ethernet += path == ETHERNET;
    if (next++ < first_unsent) {
        counts.resent++;
        return;
    }
    counts.sent++;
    first_unsent = next;
    record_due = now + options.interval;
}

static ticks next_probe_time(void)
{
    if (!has_probed)
        return 0;
    if (sender_finished())
        return last_probe + FINISHED_PROBE_PERIOD;
    return !in_touch || path != RAPIDIO ? last_probe + PROBE_PERIOD : NEVER;
}

static void send_probes(ticks now)
{
    send(FRAME_PROBE, RAPIDIO);
    if (path != RAPIDIO && (!in_touch || sender_finished()))
        send(FRAME_PROBE, path);
    has_probed = true;
    last_probe = now;
}

ticks sender_run(void)
{
    if (options.to == NOBODY)
        return NEVER;
    ticks now = siu_now();
    /* Only silence tells of a break beyond the switch. */
    if (now >= answer_due || (path == RAPIDIO && !paths_rapidio_port_is_up()))
        go_back_and_use(ETHERNET);
    if (now >= next_probe_time())
        send_probes(now);
    if (now >= next_record_time())
        send_record(now);
    return earlier(answer_due, earlier(next_probe_time(), next_record_time()));
}

void sender_take_acknowledgement(const struct header *header, enum path arrived_by)
{
    if (header->source != options.to)
        return;
    in_touch = true;
    if (keys_agree(OUTGOING, header->public_value)) /* it is new or was reset, and can open nothing in flight */
        go_back_and_use(path);
    if (header->acknowledged > first_unsent) { /* it has records from before this board's reset */
        first_unsent = header->acknowledged;
        print("resuming the stream to %u at record %u\n", options.to, first_unsent);
    }
    if (header->acknowledged > acknowledged) {
        acknowledged = header->acknowledged;
        answer_due = siu_now() + ANSWER_TIMEOUT;
    }
    if (next <= acknowledged) {
        next = acknowledged;
        answer_due = NEVER;
    }
    if (arrived_by == RAPIDIO && path != RAPIDIO)
        go_back_and_use(RAPIDIO);
}

void sender_print_counts(void)
{
    if (options.to == NOBODY)
        print("sent 0 records\n");
    else
        print("sent %u records to %u: %u resent, %u by Ethernet\n", counts.sent, options.to, counts.resent,
              counts.by_ethernet);
}
