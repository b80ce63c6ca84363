# Sends 100 numbered HDLC frames on SCC3, and prints a line for each frame that it receives, in hexadecimal:
#   the RxBD's status, the frame's length, its number, and the counters CRCEC and ABTSC.
# The last line has DISFC, NMARC and RETRC in the first three places. The set-up follows the manual's 23.13.1.

	.set	FRAMES, 100
	.set	FRAME_BYTES, 32
	.set	RX_BUFFERS, 0x10000	# eight of 256 bytes
	.set	TX_BUFFER, 0x11000

	.include "macros.s"

	scc3_names
	.set	TXBD, RXBD + 8 * 8

	.text
	.org	0x100
	.globl	_start
_start:	lis	r31, 0xfa20
	put	stw, SICR, 0x00360000	# SCC3 takes both clocks from CLK3
	put	sth, RBASE, RXBD-0x2000
	put	sth, TBASE, TXBD-0x2000
	put	sth, CPCR, 0x0081	# INIT RX AND TX PARAMS
	put	sth, RFCR, 0x1010	# and TFCR: big-endian
	put	sth, MRBLR, 256
	put	stw, C_MASK, 0xf0b8
	put	stw, C_PRES, 0xffff
	put	stw, DISFC, 0		# and CRCEC
	put	stw, ABTSC, 0		# and NMARC
	put	sth, RETRC, 0
	put	sth, MFLR, 252
	put	sth, RFTHR, 1
	put	sth, HMASK, 0		# every address matches

	li	r30, 0			# the next RxBD's number
offer:	slwi	r4, r30, 8
	addis	r4, r4, RX_BUFFERS@h
	slwi	r5, r30, 3
	add	r5, r5, r31
	stw	r4, RXBD+4(r5)
	bl	release
	bne	offer

	put	stw, TXBD, FRAME_BYTES
	put	stw, TXBD+4, TX_BUFFER
	# Flags between frames. On a line that idles with ones, a frame whose opening flag is hit is never noticed.
	put	stw, GSMR_H, 0x00000002
	put	sth, PSMR, 0
	put	stw, GSMR_L, 0x00000030	# HDLC, with receiver and transmitter enabled

	li	r29, 0			# frames sent
	li	r28, 1			# the state of the payload's generator
	li	r27, 100		# polls to make after the last frame

poll:	li	r3, 200			# 8 us or more between polls
	mtctr	r3
1:	bdnz	1b

	slwi	r5, r30, 3
	add	r5, r5, r31
	lhz	r20, RXBD(r5)
	andi.	r0, r20, 0x8000
	bne	send
	andi.	r20, r20, 0x0fff	# without W
	lhz	r21, RXBD+2(r5)
	lwz	r4, RXBD+4(r5)
	lhz	r22, 2(r4)
	bl	release
	bl	print

send:	lhz	r3, TXBD(r31)
	andi.	r0, r3, 0x8000
	bne	poll
	cmpwi	r29, FRAMES
	beq	linger
	load	r4, TX_BUFFER
	oris	r3, r29, 0x0103		# address 1, an unnumbered information frame, and its number
	stw	r3, 0(r4)
	li	r3, FRAME_BYTES/4-1
	mtctr	r3
	load	r6, 1664525
1:	mullw	r28, r28, r6
	addi	r28, r28, 12345
	stwu	r28, 4(r4)
	bdnz	1b
	put	sth, TXBD, 0xac00	# R, W, L and TC
	addi	r29, r29, 1
	b	poll

linger:	addic.	r27, r27, -1
	bne	poll
	lhz	r20, DISFC(r31)
	lhz	r21, NMARC(r31)
	lhz	r22, RETRC(r31)
	bl	print
	li	r0, 1			# exit
	li	r3, 0
	sc

# Hands the RxBD at r5 to the CPM, and moves r30 on. Returns "equal" after the ring's last.
release:
	load	r3, 0x8000
	addi	r30, r30, 1
	andi.	r30, r30, 7
	bne	1f
	ori	r3, r3, 0x2000
1:	sth	r3, RXBD(r5)
	blr

	# Adds four digits and a space to the line, whose last character r4 points at.
	.macro	digits register
	slwi	r6, \register, 16
	li	r3, 4
	mtctr	r3
1:	rotlwi	r6, r6, 4
	andi.	r3, r6, 15
	lbzx	r3, r7, r3
	stbu	r3, 1(r4)
	bdnz	1b
	li	r3, 0x20
	stbu	r3, 1(r4)
	.endm

# Prints r20, r21, r22, CRCEC and ABTSC.
print:	load	r4, line-1
	load	r7, hex
	lhz	r23, CRCEC(r31)
	lhz	r24, ABTSC(r31)
	digits	r20
	digits	r21
	digits	r22
	digits	r23
	digits	r24
	li	r3, 0x0a
	stb	r3, 0(r4)
	li	r0, 4			# write
	li	r3, 1			# standard output
	load	r4, line
	li	r5, 25
	sc
	blr

	.data
hex:	.ascii	"0123456789abcdef"
line:	.space	25
