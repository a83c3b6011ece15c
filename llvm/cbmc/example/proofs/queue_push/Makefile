HARNESS_FILE = queue_push_harness
DEFINES += -DMAX_ROOM=8
REMOVE_FUNCTION_BODY += queue_log
PROJECT_SOURCES += $(SRCDIR)/queue.c

include ../Makefile.common
