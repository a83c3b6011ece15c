# llkind for GNU Make. Set these, and then include this file:
#
#   LLKIND_HARNESSES  C files, each verified on its own with the sources
#   LLKIND_SOURCES    the C files under test
#   LLKIND_FLAGS      options for llkind, if any
#
# `make verify` then fails unless every harness is proved, and `make verify-NAME` verifies NAME.c.
# The files are read as $(CC) $(CPPFLAGS) $(CFLAGS) would compile them.

LLKIND ?= llkind

llkind_default_goal := $(.DEFAULT_GOAL)
llkind_goals := $(addprefix verify-,$(basename $(LLKIND_HARNESSES)))

.PHONY: verify $(llkind_goals)
verify: $(llkind_goals)
	$(if $^,,$(error set LLKIND_HARNESSES before including llkind.mk))

# The flags go in as a compilation database, so that llkind drops those that only GCC knows. NDEBUG
# would remove the assertions that are to be proved.
$(llkind_goals): verify-%: %.c $(LLKIND_SOURCES)
	@flags=$$(printf '%s\n' $(CC) $(CPPFLAGS) $(CFLAGS) | sed 's/[\\"]/\\&/g; s/.*/"&",/'); \
	before='['; \
	{ for file in $^; do \
	    printf '%s{"directory": ".", "file": "%s", "arguments": [%s "-c"]}' \
	      "$$before" "$$file" "$$flags"; \
	    before=','; \
	  done; echo ']'; } | $(LLKIND) - $< $(LLKIND_FLAGS) $(if $(filter --,$(LLKIND_FLAGS)),,--) -UNDEBUG

.DEFAULT_GOAL := $(llkind_default_goal)
