namespace Adc.States;

internal enum Method
{
    Adc2,
    Adc2X,
    Adc3,
}

internal enum Process
{
    Ionisation,
    Attachment,
}

/// <summary>Everything that defines an ADC matrix and its transition moments, given a reference.</summary>
/// <param name="Method">Selects the order of each block.</param>
/// <param name="Process">Whether an electron is removed or added.</param>
/// <param name="CoreOrbitals">If positive, only configurations with a hole in these first orbitals are kept.</param>
/// <param name="ApproximateMoments">Drops the dearest amplitudes from the transition moments.</param>
internal sealed record Model(Method Method, Process Process, int CoreOrbitals = 0, bool ApproximateMoments = false)
{
    public int SinglesOrder => Method == Method.Adc3 ? 3 : 2;

    public int CouplingOrder => Method == Method.Adc3 ? 2 : 1;

    public int DoublesOrder => Method == Method.Adc2 ? 0 : 1;
}
