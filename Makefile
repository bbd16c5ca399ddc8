# Every target sets up what it needs in .venv. Only Python 3.11+ and Rust must be there.
PYTHON ?= python3
BIN := .venv/bin
RUST := Cargo.toml Cargo.lock $(shell find src -name '*.rs')
TARGETS := x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-apple-darwin aarch64-apple-darwin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint format bench round-trips fuzz dist wheels check-dist coefficients clean

demo: .venv/built
	@$(BIN)/conic-cds demo

test: .venv/built .venv/test .venv/ore
	cargo test --locked -- --nocapture $(if $(CONIC_CDS_REFERENCE_DATA),--include-ignored)
	$(BIN)/pytest

lint: .venv/built .venv/dev
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest conic_cds --allowlist tests/stubtest_allowlist.txt --mypy-config-file pyproject.toml

format: .venv/dev
	cargo fmt
	$(BIN)/ruff format .

# `make bench BESIDE=<commit>` compares with that commit, in place of QuantLib.
bench: .venv/built .venv/dev
ifdef BESIDE
	$(BIN)/python benches/beside.py $(BESIDE)
else
	$(BIN)/python benches/latency.py
	CONIC_CDS_SIMD=avx2 $(BIN)/python benches/latency.py ": the paper"
	CONIC_CDS_SIMD=scalar $(BIN)/python benches/latency.py ": the paper"
	$(BIN)/python benches/bonds.py
	$(BIN)/python benches/scale.py
endif

round-trips: .venv/built .venv/dev
	$(BIN)/python scripts/round_trips.py

fuzz: .venv/built .venv/dev
	$(BIN)/python scripts/fuzz_readers.py

# On Linux, Zig links against an old C library, so that the wheel also runs on older systems.
dist: .venv/dev
	rm -rf dist
	$(BIN)/maturin sdist --out dist
	$(BIN)/maturin build --release --locked --out dist $(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)

# All that Zig can link, on Linux. Windows needs Microsoft's libraries, so the workflow builds it.
wheels: dist
	rustup target add $(TARGETS)
	for target in $(TARGETS); do \
		case $$target in *linux*) tag=manylinux2014 ;; *) tag=pypi ;; esac; \
		$(BIN)/maturin build --release --locked --out dist --zig --target $$target --compatibility $$tag || exit; \
	done

check-dist: dist
	$(BIN)/python scripts/check_install.py dist/*.whl dist/*.tar.gz "git+file://$(CURDIR)"

coefficients: .venv/dev
	$(BIN)/python scripts/coefficients.py > src/numerics/coefficients.rs
	cargo fmt

clean:
	rm -rf .venv target dist python/conic_cds/*.so

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/built: pyproject.toml $(RUST) | .venv/pyvenv.cfg
	@echo "Building conic-cds; the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

# Dependency groups need pip 25.1.
.venv/test .venv/dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group $(@F)
	@touch $@

.venv/ore: .venv/test
	$(BIN)/python -m pip install --quiet --only-binary :all: --group ore || echo "ORE has no wheel for this platform, so its tests will skip."
	@touch $@
