"""Tests of how corpus.py reads its tasks and counts the answers. The variable MOKAC names the binary."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from tasks import BadDefinition, find

UNREACH = "properties:\n  - property_file: ../properties/unreach-call.prp\n    expected_verdict: {}\n"


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name: str, text: str = "") -> None:
        (self.folder / name).write_text(text)


class Reading(InFolder):
    def test_every_way_to_write_a_definition_gives_the_same_task(self) -> None:
        self.write("a b#1.c")
        plain = "input_files: a b#1.c\n" + UNREACH.format("false") + "options:\n  language: C\n  data_model: LP64\n"
        spellings = [
            plain,
            plain.replace("a b#1.c", "'a b#1.c'").replace("false", "'false'").replace("LP64", '"LP64"'),
            plain.replace("a b#1.c", '["a b#1.c"]').replace("false", "False"),
            plain.replace(" a b#1.c", " # the program\n  - a b#1.c").replace(".prp", ".prp # expected_verdict: true"),
            plain.replace("a b#1.c", "'*.c'").replace("\n", "\r\n"),
            "format_version: '2.0' # input_files: old.c, data_model: ILP32\n" + plain,
            """{options: {data_model: LP64}, input_files: a b#1.c, properties: [
                {property_file: no-overflow.prp, expected_verdict: true},
                {expected_verdict: false, property_file: "unreach-call.prp"}]}""",
        ]
        for text in spellings:
            with self.subTest(text):
                self.write("t.yml", text)
                tasks = [(it.name, it.file.name, it.expected, it.reading, it.obstacle) for it in find(self.folder, None)]
                self.assertEqual(tasks, [("t (unreach-call)", "a b#1.c", "violated", ["--data-model", "lp64"], None)])

    def test_a_verdict_belongs_to_its_own_property(self) -> None:
        self.write("p.c")
        entries = "- property_file: termination.prp\n- expected_verdict: true\n  property_file: unreach-call.prp\n"
        self.write("t.yml", f"input_files: p.c\nproperties:\n{entries}")
        self.assertEqual([it.expected for it in find(self.folder, None)], ["open", "holds"])
        self.assertEqual([it.name for it in find(self.folder, "termination")], ["t (termination)"])

    def test_the_files_of_a_definition_are_no_tasks_of_their_own(self) -> None:
        for name in ("p.c", "p.i", "alone.c"):
            self.write(name)
        self.write("t.yml", "input_files: p.i\nproperties:\n- property_file: valid-memsafety.prp\n")
        self.write("witness.yml", "- entry_type: invariant_set\n")
        self.assertEqual([it.name for it in find(self.folder, None)], ["alone"])

    def test_the_file_of_the_property_names_the_function(self) -> None:
        self.write("p.c", "int main() { __VERIFIER_error(); }")
        self.write("t.yml", "input_files: p.c\nproperties:\n- property_file: unreach-call.prp\n")
        self.assertEqual(find(self.folder, None)[0].error_function, "__VERIFIER_error")
        self.write("unreach-call.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )")
        self.assertEqual(find(self.folder, None)[0].error_function, "reach_error")

    def test_a_bad_definition_is_refused_by_name(self) -> None:
        for rest in (UNREACH.format("maybe"), "options: {data_model: LP32}", "properties: [a.prp]", "properties: [{}]", "a: ["):
            with self.subTest(rest), self.assertRaisesRegex(BadDefinition, r"t\.yml"):
                self.write("t.yml", f"input_files: p.c\n{rest}")
                find(self.folder, None)


class Counting(InFolder):
    def task(self, name: str, expected: str, body: str) -> None:
        functions = "void reach_error() {}\nvoid check(int c) { if (!c) { ERROR: reach_error(); } }\n"
        self.write(f"{name}.c", f"{functions}int main() {{ int a[2]; int x = __VERIFIER_nondet_int(); {body} return 0; }}\n")
        self.write(f"{name}.yml", f"input_files: '{name}.c'\n" + UNREACH.format(expected))

    def bench(self, *options: str) -> tuple[int, str]:
        command = [sys.executable, str(Path(__file__).with_name("corpus.py")), str(self.folder), "--timeout", "300", *options]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr

    def test_only_a_call_of_reach_error_is_a_violation(self) -> None:
        self.task("safe", "true", "if (x > 0) check(x != 0);")
        self.task("division", "true", "if (x > 1) x = 1 / 0; check(x < 2);")
        self.task("index", "true", "a[x] = 1; check(x < 2);")
        self.task("assertion", "true", "assert(x > 0); check(x > 0);")
        self.task("call", "false", "check(x != 7);")
        self.task("both", "false", "assert(x > 0); x = x + 1; if (x == 7) reach_error();")
        status, output = self.bench()
        self.assertEqual(status, 0, output)
        self.assertIn("| holds / violated | 4 / 2 | 4 / 2 |\n| wrong | 0 | 0 |", output)

    def test_wrong_answers_are_counted(self) -> None:
        self.task("call", "'true' # quoted", "check(x != 7);")
        self.task("division", '"false"', "x = 1 / x; check(x < 2);")
        status, output = self.bench("--alone")
        self.assertEqual(status, 1, output)
        self.assertIn("| wrong | 2 |", output)
        self.assertIn("WRONG: division (unreach-call) (holds)", output)

    def test_a_task_that_cannot_be_run_is_counted_as_missed(self) -> None:
        self.task("two", "true", "")
        self.write("other.c")
        self.write("two.yml", "input_files: [two.c, other.c]\n" + UNREACH.format("true"))
        self.write("gone.yml", "input_files: gone.c\n" + UNREACH.format("true"))
        _, output = self.bench("--alone")
        for part in ("| decided | 0 of 2 |", "it has 2 input files", "gone.c is missing"):
            self.assertIn(part, output)
