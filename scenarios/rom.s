# A boot ROM. It starts with nothing set up, brings up DRAM on UPMA, tests it, and goes on from there.
# The source of a ROM is assembled for 0xfff00000, so each .org is the offset of an exception vector.

	.set	IMMR, 638		# a special register
	.set	SYPCR, 0x004		# these count from the address in IMMR
	.set	BR0, 0x100
	.set	OR0, 0x104
	.set	BR1, 0x108
	.set	OR1, 0x10c
	.set	MCR, 0x168
	.set	MAMR, 0x170
	.set	MPTPR, 0x17a
	.set	MDR, 0x17c
	.set	IN_RAM, 0x10000

	.include "macros.s"

	.text
	.org	0x100			# the reset vector
	.globl	_start
_start:	lis	r31, 0xfa20		# the chip's registers start at 0, where RAM is to go
	mtspr	IMMR, r31
	put	stw, SYPCR, 0xffffff88	# the watchdog off, the bus monitor on

	# Chip select 0 answers every address until OR0 is written. BR0 comes first, or this code would vanish.
	put	stw, BR0, 0xfff00101	# write-protected
	put	stw, OR0, 0xfff00ff4	# 1 MiB
	print	"running from ROM\n"

	# Each write to MCR moves MDR into one word of UPMA.
	load	r4, upm - 4
	li	r5, 0
word:	lwzu	r3, 4(r4)
	stw	r3, MDR(r31)
	stw	r5, MCR(r31)
	addi	r5, r5, 1
	cmpwi	r5, 64
	blt	word

	put	sth, MPTPR, 0x0200	# 50 MHz / 32
	put	stw, MAMR, 0x18800000	# and / 24: a refresh every 15.4 us
	put	stw, OR1, 0xfc000800	# 64 MiB
	put	stw, BR1, 0x00000081	# at 0, on UPMA

	# Each word of the first 16 KiB gets its own address.
	li	r4, 0
fill:	stw	r4, 0(r4)
	addi	r4, r4, 4
	cmpwi	r4, 0x4000
	blt	fill
check:	lwzu	r3, -4(r4)
	cmpw	r3, r4
	bne	.
	cmpwi	r4, 0
	bne	check
	print	"RAM works\n"

	load	r4, moved - 4
	load	r5, IN_RAM - 4
	li	r3, (moved_end - moved) / 4
	mtctr	r3
copy:	lwzu	r3, 4(r4)
	stwu	r3, 4(r5)
	bdnz	copy
	ba	IN_RAM

moved:	print	"running from RAM\n"
	li	r0, 1			# exit
	li	r3, 0
	sc
moved_end:

	# RAS is the chip select, and CAS the byte selects. A pattern gives TA with UTA clear, and ends at LAST.
	.set	ROW, 0x0ffffc04
	.set	COLUMN, 0x00fffc00	# with TA
	.set	CAS_FIRST, 0xf0fffc04
	.set	BOTH, 0x00fffc04
	.set	END, 0xfffffc05

	.macro	pattern length, words:vararg
1:	.long	\words
	.fill	\length - (. - 1b) / 4, 4, END
	.endm

upm:	pattern	8, ROW, COLUMN						# read
	pattern	16, ROW, COLUMN, ROW, COLUMN, ROW, COLUMN, ROW, COLUMN	# burst read
	pattern	8, ROW, COLUMN						# write
	pattern	16, ROW, COLUMN, ROW, COLUMN, ROW, COLUMN, ROW, COLUMN	# burst write
	pattern	12, CAS_FIRST, BOTH, BOTH				# refresh
	pattern	4, END							# exception
