/* Section 22.21 of the MPC850 manual. The numbers are its steps. */
#include "scc2.h"

void _start(void)
{
    fill_tx_buffer("sixteen letters.", 16);

    /* 1 */ enable_data_pins();
    /* 2 */ enable_modem_pins();
    /* 3 */ BRGC1 = 0x010144;
    /* 4 */ SICR &= ~0x3F00;
    /* 5 */ SDCR = 0x0001;
    /* 6 */ SICR &= ~0x4000;
    /* 7 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 8 */ CPCR = 0x0041;
    /* 9 */ RFCR = 0x10, TFCR = 0x10;
    /* 10 */ MRBLR = 0x0010;
    /* 11: MAX_IDL */ PARAMETER16(0x38) = 0x0000;
    /* 12: BRKCR */ PARAMETER16(0x3C) = 0x0001;
    /* 13: PAREC to BRKEC */ PARAMETER16(0x3E) = 0, PARAMETER16(0x40) = 0, PARAMETER16(0x42) = 0, PARAMETER16(0x44) = 0;
    /* 14: UADDR1, UADDR2 */ PARAMETER16(0x48) = 0, PARAMETER16(0x4A) = 0;
    /* 15: TOSEQ */ PARAMETER16(0x4E) = 0;
    /* 16: CHARACTER1 to CHARACTER8 */
    for (int i = 0; i < 8; i++)
        PARAMETER16(0x50 + 2 * i) = 0x8000;
    /* 17: RCCM */ PARAMETER16(0x60) = 0xC0FF;
    /* 18, 19 */ prepare_descriptors(0xB000, 0x0010);
    /* 20 to 22 */ enable_interrupts(0x0003);
    /* 23 */ GSMR_H = 0x00000020;
    /* 24 */ GSMR_L = 0x00028004;
    /* 25 */ PSMR = 0xB000;
    /* 26 */ GSMR_L = 0x00028034;

    report_after(BSY);
}
