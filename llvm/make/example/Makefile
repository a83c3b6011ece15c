CPPFLAGS = -DSLOTS=8
CFLAGS = -O2 -Wall

libslots.a: slots.o
	$(AR) rcs $@ $^

LLKIND_SOURCES = slots.c
LLKIND_HARNESSES = harness.c
include llkind.mk
