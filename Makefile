.PHONY: start test test-all build lint

# npm writes this file at the end of an install.
INSTALLED := node_modules/.package-lock.json

# No npm in between, so that a signal sent to make reaches the server.
start: build
	@exec node dist/src/cli/main.js serve

test: $(INSTALLED)
	npm test

# Also needs the programs that .ci/run lists.
test-all: test
	npm run test:system

build: $(INSTALLED)
	npm run --silent build

lint: $(INSTALLED)
	npm run lint
	npm run typecheck
	npm run check:imports

$(INSTALLED): package.json package-lock.json
	npm install --no-save --include=dev --no-audit --no-fund
	@touch $@
