import subprocess
import sys


def test_a_result_loads_no_renderer_until_it_is_shown():
    code = """
import sys, probust_fast as pf
found = pf.ProbustProblem(lambda x, xi, u: x[0] - xi[:, 0], pf.Gaussian(0, 1)).probability(1.0)
print(any(".render" in name or ".gas" in name for name in sys.modules))
print("0.841" in found._repr_html_())
"""
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert output.stdout.split() == ["False", "True"], output.stderr
