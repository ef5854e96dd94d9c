import os, types

P = types.SimpleNamespace(push=1.1, least=1e-6, steps=4, half=0.5, keep=0.1, v=0)
for _kv in os.environ.get("P", "").split():
    setattr(P, _kv.split("=")[0], eval(_kv.split("=")[1]))
