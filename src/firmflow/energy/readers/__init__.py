"""Study files, MATPOWER cases and pandapower networks."""
