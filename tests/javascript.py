"""Running the project's JavaScript in Node.js, from Python tests."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest

from tests.browser import ROOT


def run_javascript(body, given=None, folder=ROOT / "reglogit/sampler/js"):
    """Return what `body` returns. It sees `given`, and `await load(name)` imports from the folder."""
    if not shutil.which("node"):
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up("Node.js is not on PATH.")
    program = f"""
        import {{ readFileSync }} from "node:fs";
        const given = JSON.parse(readFileSync(0, "utf8"));
        const load = (name) => import({json.dumps(folder.as_uri())} + `/${{name}}.js`);
        const result = await (async () => {{ {body} }})();
        console.log(JSON.stringify(result, (_, value) => (ArrayBuffer.isView(value) ? [...value] : value)));
    """
    command = ["node", "--input-type=module", "--eval", program]
    text = json.dumps(given, default=np.ndarray.tolist)
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
