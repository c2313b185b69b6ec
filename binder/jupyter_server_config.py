import sys

c = get_config()  # noqa: F821
c.LabApp.default_url = "/lab/tree/lessons/00_start_here.ipynb"
# Binder's host name varies. The app listens only on localhost, behind Jupyter's own token.
explorer = [sys.executable, "-m", "siminfkit", "explore", "--no-browser", "--allow-origin", "*"]
c.ServerProxy.servers = {
    "explorer": {
        "command": [*explorer, "--port", "{port}"],
        "timeout": 60,
        "launcher_entry": {"title": "Explorer"},
    }
}
