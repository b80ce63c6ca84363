# Each folder that holds a main.c becomes images/FOLDER.elf. A scenario names those of riolab itself as builtin:FOLDER.
CROSS ?= powerpc-linux-gnu-
BUILD ?= build
IMAGES ?= images

# The drivers are the mpc850 board's. Any other board has a folder drivers/BOARD, whose sources replace those of the same
# name and whose board.mk sets BOARD_FLAGS and perhaps BOARD_LDFLAGS. Its images go to images/BOARD.
OTHER_BOARDS ?= $(patsubst drivers/%/board.mk,%,$(wildcard drivers/*/board.mk))
BOARD :=
BOARD_FLAGS := -mcpu=860 -DUNSNOOPED_DATA_CACHE
ifdef BOARD
include drivers/$(BOARD)/board.mk
BOARD_SOURCES := $(wildcard drivers/$(BOARD)/*.[cS])
endif

# The images hold no path of the machine that builds them. GCC would prefer a PWD that leads through a symbolic link.
export PWD := $(CURDIR)
DEBUG_INFORMATION := -g '-ffile-prefix-map=$(CURDIR)=firmware' \
	'-ffile-prefix-map=$(shell $(CROSS)gcc -print-file-name=include)=gcc/include'
CFLAGS := -std=c11 -O2 -Wall -Wextra -Werror $(BOARD_FLAGS) -msoft-float -msdata=none -ffreestanding -fno-pie \
	-fno-stack-protector -fno-asynchronous-unwind-tables -fno-ident -ffunction-sections -fdata-sections \
	$(DEBUG_INFORMATION) -Wa,-mregnames -Idrivers -Ilib -MMD -MP
LDFLAGS := -T link.ld --gc-sections --build-id=none --nmagic -z noexecstack --no-warn-rwx-segments

PROGRAMS := $(patsubst %/main.c,%,$(wildcard */main.c))
REPLACED := $(subst /$(BOARD)/,/,$(BOARD_SOURCES))
objects = $(patsubst %,$(BUILD)/%.o,$(filter-out $(REPLACED),$(sort $(wildcard $(1)/*.[cS]))))

all: programs $(OTHER_BOARDS)
programs: $(PROGRAMS:%=$(IMAGES)/%.elf)

$(OTHER_BOARDS):
	$(MAKE) programs BOARD=$@ BUILD=$(BUILD)/$@ IMAGES=$(IMAGES)/$@

.SECONDEXPANSION:
$(IMAGES)/%.elf: $$(call objects,$$*) $(call objects,lib) $(call objects,drivers) $(BOARD_SOURCES:%=$(BUILD)/%.o) link.ld
	@mkdir -p $(@D)
	$(CROSS)ld $(LDFLAGS) $(BOARD_LDFLAGS) -o $@ $(filter %.o,$^)
	@chmod -x $@

$(BUILD)/%.o: % Makefile $(BOARD:%=drivers/%/board.mk)
	@mkdir -p $(@D)
	$(CROSS)gcc $(CFLAGS) -c -o $@ $<

clean:
	rm -rf $(BUILD)

.PHONY: all programs clean $(OTHER_BOARDS)
.SECONDARY:
MAKEFLAGS += --no-builtin-rules
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/drivers/*/*.d)
