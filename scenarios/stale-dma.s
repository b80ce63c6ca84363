# Sends a message of one cache line through SCC3 in loopback, and prints what arrives.
# If `args` starts with f, it leaves out the flush; with i, the invalidation.

	.include "macros.s"

	scc3_names
	.set	TXBD, RXBD + 8

	.macro	copy_line to, from
	load	r4, \from
	lswi	r5, r4, 16
	load	r4, \to
	stswi	r5, r4, 16
	.endm

	.text
	.org	0x100
	.globl	_start
_start:	lbz	r30, 0(r3)
	lis	r31, 0xfa20
	put	stw, BRGC1, 0x00010030	# 2 Mbit/s
	put	sth, RBASE, RXBD-0x2000
	put	sth, TBASE, TXBD-0x2000
	put	sth, CPCR, 0x0081	# INIT RX AND TX PARAMS
	put	sth, RFCR, 0x1010	# and TFCR: big-endian
	put	sth, MRBLR, 32
	put	stw, C_MASK, 0xf0b8
	put	stw, C_PRES, 0xffff
	put	sth, MFLR, 32
	put	sth, RFTHR, 1
	put	sth, HMASK, 0		# every address matches

	copy_line shown, rx_buffer	# as after an earlier frame, the receive buffer is now in the cache
	put	stw, RXBD+4, rx_buffer
	put	sth, RXBD, 0xa000	# E and W

	copy_line tx_buffer, message
	cmpwi	r30, 'f'
	beq	send
	dcbf	0, r4			# the CPM reads memory, so the message must get there
	sync
send:	put	stw, TXBD+4, tx_buffer
	put	stw, TXBD, 0xac000010	# R, W, L and TC; 16 bytes
	put	stw, GSMR_L, 0x00000070	# HDLC in local loopback, with receiver and transmitter enabled

wait:	lhz	r3, RXBD(r31)
	andi.	r0, r3, 0x8000
	bne	wait
	cmpwi	r30, 'i'
	beq	show
	load	r4, rx_buffer
	dcbi	0, r4			# the CPM wrote memory, so the cache's copy must go
show:	copy_line shown, rx_buffer
	li	r0, 4			# write
	li	r3, 1			# standard output
	li	r5, 16
	sc
	li	r0, 1			# exit
	li	r3, 0
	sc

	# A buffer shares its cache lines with nothing else.
	.data
	.balign	16
message:	.ascii	"the new message\n"
tx_buffer:	.ascii	"the old message\n"
rx_buffer:	.ascii	"nothing arrived\n"
		.space	16		# for the CRC
shown:		.space	16
