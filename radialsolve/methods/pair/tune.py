import os, types
P = types.SimpleNamespace(steps=0,aa=1,slow=.5,ilu=0,smin=1e-4,ps=1e-8,th=.1,us=1e-3,pe=1e-14,de=1e-12,acc=1e-6,early=1e-11, half=0.5, keep=0.1, v=0,smax=.9,left=3,frac=.95,fs=10,ws=(1,.5),gs=(2,1,.5),gam=.1,grow=.3,good=1.8,tr=1,kt=1,cc=0,retry=1,an=10,pa=1,reach=1e3)
for _kv in os.environ.get("P", "").split():
    setattr(P, _kv.split("=")[0], eval(_kv.split("=")[1]))
