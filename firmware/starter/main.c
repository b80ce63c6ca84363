/* Rings a partner's doorbell ten times, and checks that the partner's ten arrive in order. `args` is the partner's ID. */
#include "console.h"
#include "cpm.h"
#include "siu.h"
#include "srio.h"

#define DOORBELLS 10
#define INTERVAL (MILLISECONDS(1) / 4)

static unsigned parse_decimal(const char *text)
{
    unsigned value = 0;
    while (*text >= '0' && *text <= '9')
        value = value * 10 + (*text++ - '0');
    return value;
}

int main(const char *args)
{
    cpm_init();
    console_init();
    siu_init(SIU_IRQ(IRQ_SRIO_DOORBELL_IN));
    srio_init();

    unsigned partner = parse_decimal(args), sent = 0, received = 0;
    print("Hello from board %u\n", srio_id());

    ticks next_send = siu_now() + INTERVAL;
    while (sent < DOORBELLS || received < DOORBELLS) {
        siu_sleep_until(sent < DOORBELLS ? next_send : NEVER);
        srio_acknowledge_interrupts();

        uint16_t from, info;
        while (srio_receive_doorbell(&from, &info)) {
            if (info != received) {
                print("doorbell %u came in place of %u\nFAIL\n", info, received);
                return 1;
            }
            received++;
        }
        if (sent < DOORBELLS && siu_now() >= next_send) {
            if (srio_send_doorbell(partner, sent))
                sent++;
            next_send += INTERVAL;
        }
    }
    print("%u doorbells from board %u\nPASS\n", received, partner);
    return 0;
}
