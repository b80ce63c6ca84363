#include "query.h"

#include "siu.h"
#include "srio.h"

#define REPLY_TIMEOUT (MILLISECONDS(1) / 5)

static struct reading request, reply;

static bool take_reply(void)
{
    srio_acknowledge_interrupts();
    const struct reading *message = srio_peek_message();
    if (!message)
        return false;
    reply = *message;
    srio_release_message();
    return true;
}

unsigned query_millivolts(unsigned rail)
{
    request.rail = rail;

    /* A request that was repeated may have been answered twice. */
    while (take_reply()) {
    }
    for (;;) {
        srio_send_message(SENSOR_ID, &request, sizeof request);
        ticks deadline = siu_now() + REPLY_TIMEOUT;
        while (siu_now() < deadline) {
            if (take_reply())
                return reply.millivolts;
            siu_sleep_until(deadline);
        }
    }
}
