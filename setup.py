"""Hand the metadata in settings.ini to setuptools."""

import sys
from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

parser = ConfigParser()
parser.read_string(Path(__file__).with_name("settings.ini").read_text(encoding="utf-8"))
settings = parser["DEFAULT"]
optional = ("dask", "anndata", "parquet")
extras = {name: settings[f"{name}_requirements"].split() for name in (*optional, "dev")}
extras["dev"] += [requirement for name in optional for requirement in extras[name]]

packages = find_packages(include=["seqlfdr", "seqlfdr.*"])
if "editable_wheel" in sys.argv:  # nbdev-docs imports this, and users have no need of it
    packages.append("site_hooks")

setup(
    packages=packages,
    version=settings["version"],
    description=settings["description"],
    python_requires=f">={settings['min_python']}",
    install_requires=settings["requirements"].split(),
    extras_require=extras,
)
