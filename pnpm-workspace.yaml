packages:
  - packages/*
  - apps/*

# Any script installs what it needs first, so a fresh clone takes one command.
verifyDepsBeforeRun: install

onlyBuiltDependencies:
  - esbuild

# An optional speed-up of BullMQ, which works without it.
ignoredBuiltDependencies:
  - msgpackr-extract
