/* What the BISYNC and transparent examples share: SCC2's registers, and the ports that carry its pins. */
#include "example.h"

#define PADIR REG16(0x950)
#define PAPAR REG16(0x952)
#define PAODR REG16(0x954)
#define PCDIR REG16(0x960)
#define PCPAR REG16(0x962)
#define PCSO REG16(0x964)
#define GSMR_L REG32(0xA20)
#define GSMR_H REG32(0xA24)
#define PSMR REG16(0xA28)
#define DSR REG16(0xA2E)
#define SCCE REG16(0xA30)
#define SCCM REG16(0xA34)
#define SICR REG32(0xAEC)

#define RBASE REG16(0x3D00)
#define TBASE REG16(0x3D02)
#define RFCR REG8(0x3D04)
#define TFCR REG8(0x3D05)
#define MRBLR REG16(0x3D06)

#define RXD_TXD (PIN16(12) | PIN16(13))
#define CD_CTS (PIN16(8) | PIN16(9))
#define RTS PIN16(14)
