/* Section 23.13.1 of the MPC850 manual, whose steps the numbers are; 23.13.2 with MANCHESTER; 29.6 with INFRARED.
 * It reports after the events in UNTIL. */
#include "scc2.h"

void _start(void)
{
    fill_tx_buffer("\x01\x03\xff\x7e!", 5);

    /* 1 */ enable_data_pins();
#ifndef INFRARED
    /* 2 */ enable_modem_pins();
#endif
    /* 3 to 5 */ use_clk3();
    /* 6 */ SDCR = 0x0001;
#ifdef INFRARED
    RBASE = 0x2000, TBASE = 0x2008;
    CPCR = 0x0041;
    RFCR = 0x18, TFCR = 0x18;
#else
    /* 7 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 8 */ CPCR = 0x0041;
    /* 9 */ RFCR = 0x10, TFCR = 0x10;
#endif
    /* 10 */ MRBLR = 0x0100;
    /* 11: C_MASK */ PARAMETER32(0x34) = 0x0000F0B8;
    /* 12: C_PRES */ PARAMETER32(0x38) = 0x0000FFFF;
    /* 13: DISFC to RETRC */
    for (int i = 0; i < 5; i++)
        PARAMETER16(0x3C + 2 * i) = 0;
    /* 14: MFLR */ PARAMETER16(0x46) = 0x0100;
    /* 15: RFTHR */ PARAMETER16(0x4A) = 0x0001;
    /* 16, 17: HMASK, HADDR1 to HADDR4 */
    for (int i = 0; i < 5; i++)
        PARAMETER16(0x4E + 2 * i) = 0;
    /* 18, 19 */ prepare_descriptors(0xBC00, 0x0005);
    /* 20 to 22 */ enable_interrupts(0x001A);
    /* 23 */ GSMR_H = 0x00000000;
#if defined MANCHESTER
    /* The text calls this preamble "01", but the value selects "10". */
    GSMR_L = 0x004AA400;
    PSMR = 0x0000;
    GSMR_L = 0x004AA430;
#elif defined INFRARED
    GSMR_L = 0x00028800;
    PSMR = 0x1000;
    IRSIP = 0x0108;
    IRMODE = 0x0003;
    GSMR_L = 0x00028830;
#else
    /* 24 */ GSMR_L = 0x00000000;
    /* 25 */ PSMR = 0x0000;
    /* 26 */ GSMR_L = 0x00000030;
#endif

    report_after(UNTIL);
}
