HARNESS_FILE = queue_count_harness
DEFINES += -DMAX_ROOM=8
UNWINDSET += queue_count.0:9
PROJECT_SOURCES += $(SRCDIR)/queue.c

include ../Makefile.common
