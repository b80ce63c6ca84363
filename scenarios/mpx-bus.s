# Each of two cores counts in a shared word, fills lines of its own and reads a device. So the bus sees
# interventions, retries, and memory that passes a slow device.

	.include "macros.s"

	.set	HID0, 1008
	.set	HID0_CACHES, 0xc000	# ICE and DCE
	.set	ROUNDS, 100
	.set	COUNTER, 0x10000
	.set	LINES, 0x100000		# the second core's lie 64 KiB higher
	.set	DEVICE, 0xf80c0000	# the RapidIO controller's identity

	.text
	.org	0x2000
	.globl	_start
_start:	mr	r31, r4			# the core's number
	mfspr	r3, HID0
	ori	r3, r3, HID0_CACHES
	mtspr	HID0, r3
	isync
	load	r28, COUNTER
	load	r29, DEVICE
	slwi	r30, r31, 16
	addis	r30, r30, LINES@h
	li	r3, ROUNDS
	mtctr	r3

round:	lwarx	r3, 0, r28
	addi	r3, r3, 1
	stwcx.	r3, 0, r28
	bne-	round
	lwz	r3, 0(r29)
	stw	r30, 0(r30)		# each line holds its own address
	dcbf	0, r30
	addi	r30, r30, 32
	bdnz	round

	cmpwi	r31, 0
	bne	.
wait:	lwz	r3, 0(r28)
	cmpwi	r3, 2 * ROUNDS
	bne	wait
	print	"counted\n"
	li	r0, 1			# exit
	li	r3, 0
	sc
