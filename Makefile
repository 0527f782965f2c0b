PREFIX ?= /usr/local

SOURCES := main.ts deno.json $(shell find lib tools/offline -type f)
NPM_ARCHIVE := dist/local-auth-$(shell sed -n 's/^  "version": "\(.*\)",/\1/p' deno.json).tgz
# Deno, with the offline import map where JSR cannot be reached.
RUN := tools/deno.sh

.DELETE_ON_ERROR:
.PHONY: demo test check interop stress bench install uninstall dist npm runtimes clean

auth: $(SOURCES) tools/build.sh tools/launcher.sh tools/fill_cache.ts .build/imports
	@tools/build.sh $@

.build/deno:
	@tools/find_deno.sh $@

.build/imports: .build/deno deno.json
	@tools/choose_imports.sh $@

demo: auth
	@tools/demo.sh ./auth

test: auth
	@tests/run.sh

check: .build/imports
	.build/deno fmt --check
	.build/deno lint
	$(RUN) check main.ts lib/mod.ts tools/*.ts tools/offline/*.ts tools/npm/*.ts tools/bench docs/examples/*.ts
	$(RUN) check --config tools/strictest.json lib/mod.ts lib/postgres/mod.ts lib/runtime/node/mod.ts
	$(RUN) doc --lint lib/mod.ts lib/postgres/mod.ts
	shellcheck -x .ci/run tools/*.sh tools/npm/*.sh tests/*.sh tests/shell/*.sh

interop: auth
	$(RUN) test --allow-all tests/interop

stress: auth
	STRESS=1 $(RUN) test --allow-all --ignore=tests/interop tests

# TABLES names a folder of tables to measure too, ONLY picks parts by name, BASE
# names a commit to compare with, and TENANTS sizes the multi-tenant policies.
bench: auth
	@$(RUN) run --allow-all tools/bench/main.ts "$(TABLES)" "$(ONLY)" "$(BASE)" "$(TENANTS)"

install: auth
	@tools/install.sh "$(DESTDIR)$(PREFIX)"

uninstall:
	@tools/install.sh --remove "$(DESTDIR)$(PREFIX)"

dist: auth
	@tools/dist.sh dist

npm: $(NPM_ARCHIVE)

# With no other version beside it, dist/*.tgz names the archive.
$(NPM_ARCHIVE): $(SOURCES) README.md $(shell find docs tools/npm -type f) .build/imports
	@mkdir -p dist && rm -f dist/local-auth-*.tgz
	@$(RUN) run --quiet --allow-all tools/npm/build.ts $@

# Node and Bun, for the tests and the benchmark of the npm package.
runtimes:
	@tools/npm/runtimes.sh .build/runtimes

clean:
	rm -rf auth .build dist
