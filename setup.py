"""Hand the version, requirements and extras in settings.ini to setuptools."""

from configparser import ConfigParser

from setuptools import setup

settings = ConfigParser()
settings.read("settings.ini", encoding="utf-8")
main = settings.defaults()

setup(
    version=main["version"],
    install_requires=main["requirements"].split(),
    extras_require={name: value.split() for name, value in settings["extras"].items() if name not in main},
)
