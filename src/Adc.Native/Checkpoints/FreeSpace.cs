using Adc.Runtime;

namespace Adc.Checkpoints;

/// <summary>Finds room between the bytes that are in use, so that a save overwrites only what was superseded.</summary>
internal static class FreeSpace
{
    /// <summary>Smaller gaps take only what fits whole, or records would crumble.</summary>
    private const long SmallestPart = 64 << 10;

    /// <summary>Runs that hold the given bytes together.</summary>
    public static Interval[] Runs(IEnumerable<Interval> used, long bytes)
    {
        List<Interval> runs = [];
        foreach (Interval gap in Gaps(used))
        {
            if (bytes > 0 && gap.Count >= Math.Min(bytes, SmallestPart))
            {
                runs.Add(new Interval(gap.Start, Math.Min(gap.Count, bytes)));
                bytes -= runs[^1].Count;
            }
        }

        return [.. runs];
    }

    public static Interval OneRun(IEnumerable<Interval> used, long bytes) => new(Gaps(used).First(gap => gap.Count >= bytes).Start, bytes);

    public static bool Overlap(IEnumerable<Interval> used) => Gaps(used).Any(gap => gap.Count < 0);

    /// <summary>In rising order; the last is endless.</summary>
    private static IEnumerable<Interval> Gaps(IEnumerable<Interval> used)
    {
        long end = 0;
        foreach (Interval run in used.Where(run => run.Count > 0).OrderBy(run => run.Start))
        {
            yield return new Interval(end, run.Start - end);
            end = run.End;
        }

        yield return new Interval(end, long.MaxValue - end);
    }
}
