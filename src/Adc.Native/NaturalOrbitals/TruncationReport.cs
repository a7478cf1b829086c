using Adc.Calculations;
using Adc.Runtime;

namespace Adc.NaturalOrbitals;

/// <summary>What the log says about frozen natural orbitals.</summary>
internal static class TruncationReport
{
    private const double ElectronVolts = 27.211386245988;

    public static void Orbitals(IHost host, Selection selection, double threshold)
    {
        string[] names = selection.Spins.Length == 1 ? [""] : [" alpha", " beta"];
        IEnumerable<string> counts = selection.Spins.Zip(names, (spin, name) => $"{spin.Count} of {spin.Virtual}{name}");
        host.Log(
            LogLevel.Note, $"Natural orbitals: fno_threshold = {threshold:0.###e+0} keeps {string.Join(" and ", counts)} virtual orbitals");
    }

    public static void Corrections(IHost host, Solution solution, Line[] lines)
    {
        double[] corrections = solution.Truncation!.Corrections;
        static string Shown(double energy) =>
            double.IsNaN(energy) ? "none" : $"{energy:+0.00000000;-0.00000000} Eh = {energy * ElectronVolts:+0.0000;-0.0000} eV";
        foreach ((int n, double shift) in corrections.Index())
        {
            host.Log(
                LogLevel.Note,
                $"Natural orbitals: correction of root {n}: {Shown(shift)}; estimated error: {Shown(solution.Truncation.Errors[n])}");
        }

        Warn(main: false, "are satellites, which ADC(2) cannot correct");
        Warn(main: true, "have no clear partner in ADC(2)");
        if (solution.Truncation.Outsider is double energy)
        {
            host.Log(
                LogLevel.Warning,
                $"The dropped orbitals may have pushed a state out of the set: there is another near {energy * ElectronVolts:F2} eV, "
                + $"which with all orbitals may lie below the highest root, at {solution.Roots[^1].Energy * ElectronVolts:F2} eV. "
                + "Ask for more roots, or lower fno_threshold.");
        }

        void Warn(bool main, string reason)
        {
            int[] roots = [.. Enumerable.Range(0, lines.Length).Where(n => double.IsNaN(corrections[n]) && lines[n].IsMain == main)];
            if (roots.Length > 0)
            {
                host.Log(
                    LogLevel.Warning,
                    $"The roots with indices [{string.Join(", ", roots)}] {reason}. "
                    + "They keep the whole error of the dropped orbitals: check them with a lower fno_threshold.");
            }
        }
    }
}
