# `make demo` is the place to start. Each target first installs the packages that it lacks.

CARGO ?= cargo
PREFIX ?= /usr/local
LLKIND := $(or $(CARGO_TARGET_DIR),target)/release/llkind
VENV := target/venv/bin
PYTHON_FILES = $(shell find . -name '*.py' -not -path './target/*')
SHARE = $(DESTDIR)$(PREFIX)/share

.PHONY: build demo lint test install uninstall

build:
	@.ci/setup build
	$(CARGO) build --release --locked

demo: build
	$(LLKIND) c-tests/demo/any_number_of_rounds.c
	@echo
	$(LLKIND) c-tests/demo/one_too_many.c; test $$? -eq 10
	@echo
	@echo "As expected: the first program is proved and the second refuted."

lint:
	@.ci/setup test
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- --deny warnings
	$(VENV)/ruff check --cache-dir target/ruff $(PYTHON_FILES)
	$(VENV)/ruff format --check --cache-dir target/ruff $(PYTHON_FILES)
	$(VENV)/mypy --config-file .ci/mypy.ini $(PYTHON_FILES)

test: lint
	$(CARGO) test --locked

# After `make build`, this needs no Cargo, so that `sudo make install` works.
install: $(if $(shell command -v $(CARGO)),build)
	install -D -m 755 $(LLKIND) "$(DESTDIR)$(PREFIX)/bin/llkind"
	install -D -m 644 llvm/llkind.h "$(DESTDIR)$(PREFIX)/include/llkind.h"
	install -D -m 644 -t "$(SHARE)/llkind" llvm/cmake/llkind-config.cmake llvm/make/llkind.mk
	install -D -m 755 -t "$(SHARE)/llkind" llvm/slurm/llkind-slurm
	install -D -m 644 -t "$(SHARE)/llkind" llvm/benchexec/llkind_tool.py

uninstall:
	rm -f "$(DESTDIR)$(PREFIX)/bin/llkind" "$(DESTDIR)$(PREFIX)/include/llkind.h"
	rm -rf "$(SHARE)/llkind"
