"""The defaults of ``nx.config.backends.dynbc``. Read by ``import networkx``, so kept light."""

DEFAULTS: dict[str, object] = {
    "engine": "auto",
    "n_jobs": -1,
    "progress": None,
    "executor": None,
    "memory_budget": "3GB",
    "simple_budget": 200_000_000,
}
