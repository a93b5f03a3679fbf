"""Hand the version, requirements and extras in settings.ini to setuptools, and pack the course's lessons."""

import shutil
from configparser import ConfigParser
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithLessons(build_py):
    "Copy nbs/course into the built package, so that the repository holds each lesson once."

    def run(self) -> None:
        super().run()
        if self.editable_mode:  # an editable install reads nbs/course itself
            return
        target = Path(self.build_lib, "smnb", "lessons")
        shutil.rmtree(target, ignore_errors=True)  # an earlier build may hold lessons since renamed
        target.mkdir(parents=True)
        for lesson in Path("nbs", "course").glob("*.ipynb"):
            shutil.copyfile(lesson, target / lesson.name)


settings = ConfigParser()
settings.read("settings.ini", encoding="utf-8")
main = settings.defaults()

setup(
    version=main["version"],
    install_requires=main["requirements"].split(),
    extras_require={name: value.split() for name, value in settings["extras"].items() if name not in main},
    cmdclass={"build_py": BuildWithLessons},
)
