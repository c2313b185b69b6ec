from hypothesis import HealthCheck, settings

# The same examples on every run, and no clock: the first example may have to compile.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("repeatable")
