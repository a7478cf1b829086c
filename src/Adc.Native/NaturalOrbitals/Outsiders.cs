namespace Adc.NaturalOrbitals;

/// <summary>Judges whether a state just above the roots in the kept orbitals may lie among them in the full space.</summary>
internal static class Outsiders
{
    /// <summary>How far above the roots such states are looked for, in Hartree.</summary>
    public const double Reach = 0.05;

    /// <summary>How far the dropped orbitals may have raised a state that ADC(2) cannot correct, beyond the largest correction.</summary>
    private const double SatelliteError = 0.04;

    /// <summary>The energy of the lowest state that may belong to the set, corrected if it can be; null if there is none.</summary>
    /// <param name="corrections">Those of the roots.</param>
    /// <param name="highestRoot">With its correction.</param>
    public static double? Lowest(Line[] neighbours, Func<Line, double> correction, double[] corrections, double highestRoot)
    {
        double unknown = SatelliteError + corrections.Where(double.IsFinite).Select(shift => -shift).Append(0).Max();

        // Another member of the highest root's own level would change nothing.
        double? IfBelow(Line line) => correction(line) is double shift && double.IsFinite(shift)
            ? (line.Energy + shift < highestRoot - Line.Degenerate ? line.Energy + shift : null)
            : (line.Energy - unknown < highestRoot && Math.Abs(line.Energy - highestRoot) > Line.Degenerate ? line.Energy : null);
        return neighbours.Min(IfBelow);
    }
}
