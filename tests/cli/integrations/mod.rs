//! The places where the check runs: CI, hook managers, servers and boot.
