# llkind for GNU Make. Set these, and then include this file:
#
#   LLKIND_HARNESSES  C or C++ files, each verified on its own with the sources
#   LLKIND_SOURCES    the C or C++ files under test
#   LLKIND_FLAGS      options for llkind, if any
#
# `make verify` then fails unless every harness is proved, and `make verify-NAME` verifies one.
# The files are read as $(CC) $(CPPFLAGS) $(CFLAGS) or $(CXX) $(CPPFLAGS) $(CXXFLAGS) would compile them.

LLKIND ?= llkind

llkind_default_goal := $(.DEFAULT_GOAL)
llkind_goals := $(addprefix verify-,$(basename $(LLKIND_HARNESSES)))

.PHONY: verify $(llkind_goals)
verify: $(llkind_goals)
	$(if $^,,$(error set LLKIND_HARNESSES before including llkind.mk))

# The flags go in as a compilation database, so that llkind drops those that only GCC knows. NDEBUG
# would remove the assertions that are to be proved.
.SECONDEXPANSION:
$(llkind_goals): verify-%: $$(filter $$(addprefix $$*.,c cpp cc cxx),$(LLKIND_HARNESSES)) $(LLKIND_SOURCES)
	@words() { printf '%s\n' "$$@" | sed 's/[\\"]/\\&/g; s/.*/"&",/'; }; \
	before='['; \
	{ for file in $^; do \
	    case $$file in \
	      *.cpp|*.cc|*.cxx) flags=$$(words $(CXX) $(CPPFLAGS) $(CXXFLAGS));; \
	      *) flags=$$(words $(CC) $(CPPFLAGS) $(CFLAGS));; \
	    esac; \
	    printf '%s{"directory": ".", "file": "%s", "arguments": [%s "-c"]}' \
	      "$$before" "$$file" "$$flags"; \
	    before=','; \
	  done; echo ']'; } | $(LLKIND) - $< $(LLKIND_FLAGS) $(if $(filter --,$(LLKIND_FLAGS)),,--) -UNDEBUG

.DEFAULT_GOAL := $(llkind_default_goal)
