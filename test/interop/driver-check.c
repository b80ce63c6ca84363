/* Runs on boards 1 and 2. Each millisecond it uses every service of the driver on the other, and prints a line. */
#include "console.h"
#include "cpm.h"
#include "dma.h"
#include "siu.h"
#include "srio.h"

#define WINDOW (RAPIDIO_WINDOWS_BASE + 0x400000)
#define REMOTE 0x50000

static uint32_t page[1024] __attribute__((aligned(4096)));

/* Writes two words to the other's page by DMA, reads them back, and gives their sum. */
static uint32_t sum_by_dma(uint32_t own)
{
    uint32_t out[2] = {100 * own, 1000 * own}, back[2] = {0};
    struct dma_segment chain[] = {dma_segment(WINDOW + 8, (uintptr_t)&out[0], 4),
                                  dma_segment(WINDOW + 12, (uintptr_t)&out[1], 4)};
    dma_copy_chain(1, chain, 2);
    while (dma_poll(1) == DMA_BUSY)
        siu_sleep_until(NEVER);
    dma_copy(3, (uintptr_t)back, WINDOW + 8, sizeof back);
    while (dma_poll(3) == DMA_BUSY)
        siu_sleep_until(NEVER);
    return back[0] + back[1];
}

/* `args` is the hop count to the other board, then the partner's port if the driver is to be told it. */
int main(const char *args)
{
    cpm_init();
    console_init();
    siu_init(SIU_IRQ(IRQ_DMA));
    srio_init();
    if (args[1])
        srio_set_partner_port(args[1] - '0');
    uint16_t other = 3 - srio_id();
    srio_map_inbound(1, REMOTE, 12, page);
    srio_map_outbound(2, WINDOW, 12, other, REMOTE, SRIO_SWRITE);

    for (ticks next = 0;;) {
        next += MILLISECONDS(1);
        while (siu_now() < next)
            siu_sleep_until(next);
        if (!srio_recover()) {
            print("down\n");
            continue;
        }
        uint32_t own = srio_id();
        write32(WINDOW, own);
        write32(WINDOW + 4, 10 * own);
        srio_send_doorbell(other, 0x100 + own);
        srio_send_message(other, &own, sizeof own);
        uint32_t ids = srio_maintenance_read(other, args[0] - '0', 0x60);

        uint16_t from = 0, info = 0;
        while (srio_receive_doorbell(&from, &info))
            continue;
        uint32_t word = 0;
        for (const uint32_t *message; (message = srio_peek_message()); srio_release_message())
            word = *message;
        srio_acknowledge_interrupts();
        print("id %u, page %u %u, bell %u %x, message %u, dma %u\n", ids >> 16, page[0], page[1], from, info, word,
              sum_by_dma(own));
    }
}
