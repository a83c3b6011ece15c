HARNESS_FILE = is_full_harness
CHECK_FUNCTION_CONTRACTS = is_full
PROJECT_SOURCES += $(PROOFDIR)/public_queue.c

include ../Makefile.common

$(PROOFDIR)/public_queue.c: $(SRCDIR)/queue.c
	$(LITANI) add-job --command "sed 's/^static //' $^" --outputs $@ --stdout-file $@
