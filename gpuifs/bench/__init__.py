"""The benchmark. Machines are noisy, so everything that is compared is measured in one run."""
