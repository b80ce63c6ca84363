#include "../rail-watch/query.h"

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

    for (;;) {
        srio_send_message(SENSOR_ID, &request, sizeof request);
        ticks deadline = siu_now() + REPLY_TIMEOUT;
        while (siu_now() < deadline) {
            while (take_reply())
                if (reply.rail == rail) /* any other is a late answer to a request that was repeated */
                    return reply.millivolts;
            siu_sleep_until(deadline);
        }
    }
}
