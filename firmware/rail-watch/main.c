/*
 * A supervisor reads a card's supply rails from a sensor board, and shuts the card down if one is out of range.
 * With `args: sensor` this program is the sensor. It has a rare race, which docs/finding-a-bug.md hunts down.
 */
#include "console.h"
#include "cpm.h"
#include "query.h"
#include "siu.h"
#include "srio.h"
#include "string.h"

#define RAILS 4
#define ROUNDS 2
#define TOLERANCE_PERCENT 5
#define POLL_INTERVAL (MILLISECONDS(1) / 4)
#define CONVERSION_TIME (MILLISECONDS(1) / 50)

static const unsigned nominal_millivolts[RAILS] = {3300, 2500, 1800, 1200};

static void pause(ticks length)
{
    ticks end = siu_now() + length;
    siu_init(0); /* or a waiting message would keep the core awake */
    while (siu_now() < end)
        siu_sleep_until(end);
    siu_init(SIU_IRQ(IRQ_SRIO_MESSAGE_IN));
}

/* The board has no converter, so this stands in for one on a healthy card. */
static unsigned convert(unsigned rail)
{
    pause(CONVERSION_TIME);
    return nominal_millivolts[rail % RAILS];
}

static _Noreturn void be_sensor(void)
{
    for (;;) {
        srio_acknowledge_interrupts();
        const struct reading *request = srio_peek_message();
        if (!request) {
            siu_sleep_until(NEVER);
            continue;
        }
        struct reading reply = {request->rail, convert(request->rail)};
        srio_release_message();
        srio_send_message(SUPERVISOR_ID, &reply, sizeof reply);
    }
}

static bool in_range(unsigned rail, unsigned millivolts)
{
    unsigned nominal = nominal_millivolts[rail], margin = nominal * TOLERANCE_PERCENT / 100;
    return millivolts >= nominal - margin && millivolts <= nominal + margin;
}

static void supervise(void)
{
    for (unsigned poll = 0; poll < ROUNDS * RAILS; poll++) {
        pause(POLL_INTERVAL);
        unsigned rail = poll % RAILS, millivolts = query_millivolts(rail);
        if (!in_range(rail, millivolts)) {
            print("the %u mV rail reads %u mV: shutting down\nFAIL\n", nominal_millivolts[rail], millivolts);
            return;
        }
    }
    print("%u readings in range\nPASS\n", ROUNDS * RAILS);
}

int main(const char *args)
{
    cpm_init();
    console_init();
    siu_init(SIU_IRQ(IRQ_SRIO_MESSAGE_IN));
    srio_init();

    if (memcmp(args, "sensor", sizeof "sensor") == 0)
        be_sensor();
    supervise();
    return 0;
}
