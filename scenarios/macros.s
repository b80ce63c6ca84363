# Macros that the programs in this folder share.

	.macro	load register, value
	lis	\register, (\value)@h
	ori	\register, \register, (\value)@l
	.endm

	# With semihosting, the board serves Linux's write and exit calls. This changes r0, r3, r4 and r5.
	.macro	print text
	.pushsection .rodata
1:	.ascii	"\text"
2:	.popsection
	li	r0, 4
	li	r3, 1
	load	r4, 1b
	li	r5, 2b - 1b
	sc
	.endm

	# Stores a value at an offset from r31, with stw, sth or stb. This changes r3.
	.macro	put store, offset, value
	load	r3, \value
	\store	r3, \offset(r31)
	.endm

	# Names what SCC3 needs in HDLC mode, by its offset from IMMR.
	.macro	scc3_names
	.set	CPCR, 0x9c0
	.set	BRGC1, 0x9f0
	.set	GSMR_L, 0xa40
	.set	GSMR_H, 0xa44
	.set	PSMR, 0xa48
	.set	SICR, 0xaec
	.set	RXBD, 0x2000
	.set	RBASE, 0x3e00
	.set	TBASE, 0x3e02
	.set	RFCR, 0x3e04
	.set	MRBLR, 0x3e06
	.set	C_MASK, 0x3e34
	.set	C_PRES, 0x3e38
	.set	DISFC, 0x3e3c
	.set	CRCEC, 0x3e3e
	.set	ABTSC, 0x3e40
	.set	NMARC, 0x3e42
	.set	RETRC, 0x3e44
	.set	MFLR, 0x3e46
	.set	RFTHR, 0x3e4a
	.set	HMASK, 0x3e4e
	.endm
