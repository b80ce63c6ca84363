# Each folder that holds a main.c becomes images/FOLDER.elf, which a scenario names as builtin:FOLDER.
CROSS ?= powerpc-linux-gnu-
BUILD ?= build
IMAGES ?= images

# The images hold no path of the machine that builds them. GCC would prefer a PWD that leads through a symbolic link.
export PWD := $(CURDIR)
DEBUG_INFORMATION := -g -ffile-prefix-map=$(CURDIR)=firmware \
	-ffile-prefix-map=$(shell $(CROSS)gcc -print-file-name=include)=gcc/include
CFLAGS := -std=c11 -O2 -Wall -Wextra -Werror -mcpu=860 -msoft-float -msdata=none -ffreestanding -fno-pie \
	-fno-stack-protector -fno-asynchronous-unwind-tables -fno-ident -ffunction-sections -fdata-sections \
	$(DEBUG_INFORMATION) -Wa,-mregnames -Idrivers -Ilib -MMD -MP
LDFLAGS := -T link.ld --gc-sections --build-id=none --nmagic -z noexecstack --no-warn-rwx-segments

PROGRAMS := $(patsubst %/main.c,%,$(wildcard */main.c))
objects = $(patsubst %,$(BUILD)/%.o,$(sort $(wildcard $(1)/*.c $(1)/*.S)))

all: $(PROGRAMS:%=$(IMAGES)/%.elf)

.SECONDEXPANSION:
$(IMAGES)/%.elf: $$(call objects,$$*) $(call objects,lib) $(call objects,drivers) link.ld
	@mkdir -p $(@D)
	$(CROSS)ld $(LDFLAGS) -o $@ $(filter %.o,$^)
	@chmod -x $@

$(BUILD)/%.o: % Makefile
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) -c -o $@ $<

clean:
	rm -rf $(BUILD)

.PHONY: all clean
.SECONDARY:
MAKEFLAGS += --no-builtin-rules
-include $(wildcard $(BUILD)/*/*.d)
