/* Section 29.7 of the MPC850 manual. The numbers are its steps. It reports after the events in UNTIL. */
#include "scc2.h"

void _start(void)
{
    fill_tx_buffer("\x01\x03\xff\x7e!", 5);

    /* 1 */ enable_data_pins();
    /* 2 to 4 */ use_clk3();
    /* 5 */ SDCR = 0x0001;
    /* 6 */ RBASE = 0x2000, TBASE = 0x2008;
    /* 7 */ CPCR = 0x0041;
    /* 8 */ RFCR = 0x18, TFCR = 0x18;
    /* 9 */ MRBLR = 0x0010;
    /* The standard's frames carry a CRC-32, but the example sets up 16 bits, and gets them. */
    /* 10: CRC_P */ PARAMETER32(0x30) = 0x0000FFFF;
    /* 11: CRC_C */ PARAMETER32(0x34) = 0x0000F0B8;
    /* 12, 13 */ prepare_descriptors(0xBC00, 0x0005);
    /* 14 to 16 */ enable_interrupts(0x0013);
    /* 17 */ GSMR_H = 0x00001980;
    /* 18 */ GSMR_L = 0x00000000;
    /* 19 */ IRSIP = 0x031C;
    /* 20 */ IRMODE = 0x0005;
    /* 22 */ GSMR_L = 0x00000030;

    report_after(UNTIL);
}
