# Streams words to a RapidIO partner, and after a while forgets to service the watchdog.
# Each start prints what the reset status register says.

	.set	IMMR, 0xfa200000	# the MPC850's own registers
	.set	SYPCR, 0x004		# takes one write after each hard reset
	.set	SWSR, 0x00e
	.set	RSR, 0x288
	.set	RSR_SWRS, 0x10000000	# the watchdog caused a reset
	.set	ROWTAR0, 0xf80d0c00	# where the default outbound window leads
	.set	WINDOW, 0xc0000000
	.set	PARTNER, 1		# its RapidIO ID

	# 10,000 cycles, which are 200 us; the bus monitor on; the watchdog on, and resetting.
	.set	PROTECTION, 10000 << 16 | 0xff86

	.include "macros.s"

	.text
	.globl	_start
_start:	lis	r31, IMMR@h
	lwz	r30, RSR(r31)
	stw	r30, RSR(r31)		# writing ones clears the causes, which would otherwise add up
	andis.	r3, r30, RSR_SWRS@h
	bne	bitten
	print	"started by power-on\n"

	load	r3, PROTECTION
	stw	r3, SYPCR(r31)
	load	r4, ROWTAR0
	load	r3, PARTNER << 22
	stw	r3, 0(r4)
	lis	r29, WINDOW@h
	li	r28, 0			# words sent

stream:	cmpwi	r28, 100		# the bug: only the first 100 turns service the watchdog
	bge	send
	li	r3, 0x556c
	sth	r3, SWSR(r31)
	load	r3, 0xaa39
	sth	r3, SWSR(r31)
send:	stw	r28, 0(r29)		# one NWRITE
	addi	r28, r28, 1
	li	r3, 70			# about 3 us for each turn
	mtctr	r3
pause:	bdnz	pause
	b	stream

bitten:	print	"started by the watchdog\n"
	li	r0, 1			# exit, with the top byte of RSR
	srwi	r3, r30, 24
	sc
