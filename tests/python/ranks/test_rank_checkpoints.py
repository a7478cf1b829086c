"""A checkpoint holds whole tensors, so a job may be resumed by any number of ranks."""
import numpy as np

from launch import script, succeeded
from rank_cases import numbers, solve, synthetic

EVERY_SLICE = {"_ADCSHARP_CHECKPOINT_SECONDS": "0"}


def test_every_save_of_two_ranks_resumes_on_three_and_on_one(tmp_path):
    """The file is copied after each save. The three ranks come with other signs, and must answer in those."""
    succeeded(script(2, """
        import shutil

        class Copier:
            saves = 0

            def write(self, line):
                if line.startswith("Saved to the checkpoint") and "roots of" not in line:
                    self.saves += 1
                    shutil.copy("job.adc", f"save-{self.saves:03}.adc")

        solve(synthetic(7, (4, 2)), comm=comm, checkpoint="job.adc" if rank == 0 else "unused/job.adc",
              verbose=5, stdout=Copier())
        """, cwd=tmp_path, **EVERY_SLICE))
    saves = sorted(tmp_path.glob("save-*.adc"))
    assert len(saves) > 20
    expected = numbers(solve(synthetic(7, (4, 2))))
    for save in saves[1::3]:
        resumed = solve(synthetic(7, (4, 2)), checkpoint=save)
        np.testing.assert_allclose(numbers(resumed), expected, rtol=0, atol=1e-8)
    job = succeeded(script(3, """
        from glob import glob
        system = flipped(synthetic(7, (4, 2)), 1)
        expected = numbers(solve(system))
        for path in sorted(glob("save-*.adc"))[::12] + ["job.adc"]:
            result = solve(flipped(system, rank), comm=comm, checkpoint=path, verbose=3)
            assert abs(numbers(result) - expected).max() < 1e-8, path
        """, cwd=tmp_path))
    assert "Resumed from the checkpoint: second-order doubles" in job.stdout


def test_a_job_that_was_ended_resumes_with_tensors_of_several_chunks(tmp_path):
    """The second-order doubles take 1.4 MB, and the file is written 1 MB at a time."""
    start = "system = synthetic(41, 20)\noptions = dict(nroots=1, tol_residual=1e-7, checkpoint='job.adc', verbose=5)\n"
    ended = script(2, start + "solve(system, comm=comm, stdout=Trigger('static self', lambda: 1 / 0), **options)",
                   cwd=tmp_path)
    assert "rank 0 of 2 failed" in ended.stderr
    job = succeeded(script(3, start + (
        "resumed = solve(system, comm=comm, **options)\n"
        "if rank == 0:\n"
        "    fresh = solve(system, nroots=1, tol_residual=1e-7)\n"
        "    assert abs(resumed.energies - fresh.energies) < 1e-10 and abs(resumed.e_corr - fresh.e_corr) < 1e-12"),
        cwd=tmp_path))
    assert "Resumed from the checkpoint: second-order doubles" in job.stdout


def test_a_refused_checkpoint_is_an_exception_on_every_rank(tmp_path):
    (tmp_path / "notes.txt").write_text("These are somebody's notes, and long enough to hold a header of 52 bytes.")
    job = succeeded(script(2, """
        import pytest
        guesses = solve(synthetic(), method="adc(2)").vectors
        first, again = (solve(synthetic(), comm=comm, checkpoint="job.adc", guesses=guesses, verbose=3) for _ in "12")
        assert abs(first.energies - again.energies).max() < 1e-10
        for path, reason in [("job.adc", "other two-electron integrals"), ("notes.txt", "not an adcsharp checkpoint"),
                             ("missing/job.adc", "directory does not exist")]:
            with pytest.raises(adcsharp.CheckpointError, match=reason):
                solve(synthetic(seed=1), comm=comm, checkpoint=path)
        """, cwd=tmp_path))
    assert job.stdout.count("Resumed from the checkpoint: roots of") == 1


def test_natural_orbitals_are_saved_and_resumed(tmp_path):
    job = succeeded(script(2, """
        options = {"kind": "ea", "fno_threshold": 0.01, "tol_residual": 1e-7, "nroots": 1}
        expected = solve(stored("nh3"), **options)
        assert expected.fno_virtuals[0] < 10
        for _ in range(2):
            result = solve(flipped(stored("nh3"), rank), comm=comm, checkpoint="job.adc", verbose=3, **options)
            assert result.fno_virtuals == expected.fno_virtuals and abs(result.energies - expected.energies) < 1e-8
        """, cwd=tmp_path))
    assert "Resumed from the checkpoint: second-order doubles" in job.stdout
