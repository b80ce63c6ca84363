/* Sends one stream of encrypted, signed records and checks another. docs/firmware.md describes the protocol. */
#include "console.h"
#include "cpm.h"
#include "options.h"
#include "receiver.h"
#include "sender.h"

#define ENDLESS_REPORT_PERIOD MILLISECONDS(100)

static enum { RUNNING, PASSED, FAILED } state;

static void print_counts(void)
{
    sender_print_counts();
    receiver_print_counts();
}

/* The board carries on after either verdict, because its peers may still need it. */
static void fail(const char *what, enum path path)
{
    if (state == FAILED)
        return;
    state = FAILED;
    print("%s arrived by %s\n", what, path == RAPIDIO ? "RapidIO" : "Ethernet");
    print_counts();
    print("FAIL\n");
}

static void pass_if_finished(void)
{
    if (state != RUNNING || !sender_finished() || !receiver_finished())
        return;
    state = PASSED;
    print_counts();
    print("PASS\n");
}

/* An endless stream never passes, so it shows its counts as it goes. Returns when it next will. */
static ticks report_progress(void)
{
    static ticks due = ENDLESS_REPORT_PERIOD;
    if (options.records != FOREVER)
        return NEVER;
    if (siu_now() >= due) {
        print_counts();
        due += ENDLESS_REPORT_PERIOD;
    }
    return due;
}

/* Returns false if no frame was waiting. */
static bool take_frame(enum path path)
{
    struct frame *frame = paths_receive(path);
    if (!frame)
        return false;
    if (frame_is_stale(frame))
        receiver_refuse(frame, path);
    else if (!frame_open(frame))
        fail("a frame with a bad signature (damaged, or made with another key)", path);
    else if (frame->header.destination != paths_own_id())
        fail("a frame for another board", path);
    else if (frame->header.type == FRAME_ACKNOWLEDGEMENT)
        sender_take_acknowledgement(&frame->header, path);
    else if (!receiver_take(frame, path))
        fail("a record with the wrong content", path);
    return true;
}

int main(const char *args)
{
    cpm_init();
    console_init();
    if (!options_parse(args)) {
        print("FAIL\n");
        return 1;
    }
    siu_init(PATHS_INTERRUPTS);
    paths_init();
    mpc180_use_idma();
    keys_init(options.key);

    for (;;) {
        paths_acknowledge_interrupts();
        /* Answers that are already here must be seen before the sender gives up on them. */
        while (take_frame(RAPIDIO) | take_frame(ETHERNET)) {}
        pass_if_finished();
        ticks report_due = report_progress();
        siu_sleep_until(earlier(sender_run(), report_due));
    }
}
