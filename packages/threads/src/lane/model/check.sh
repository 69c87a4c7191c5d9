#!/usr/bin/env bash
# Checks each model with spin: it must hold as it is, and fail without any one of its numbered steps.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$(dirname "$0")"/*.pml "$scratch"
cd "$scratch"

# Processes that wait for ever are expected, so only assertions count.
search() { WITHOUT=$1 ./pan -E -n -w24; }

for model in jobs.pml doorbell.pml; do
  spin -a "$model"
  gcc -O1 -w -DSAFETY -DNOREDUCE -o pan pan.c
  report=$(search 0)
  if [[ $report != *'errors: 0'* || $report == *'too small'* || $report == *'not completed'* ]]; then
    echo "$report"
    exit 1
  fi
  echo "$model holds: $(grep -o '[0-9.e+]* states, stored' <<<"$report")"

  grep -E '^#define [A-Z_]+ [0-9]+$' "$model" | while read -r _ step number; do
    if [[ $(search "$number") != *'assertion violated'* ]]; then
      echo "$model still holds without $step"
      exit 1
    fi
    echo "  and fails without $step"
  done
done
