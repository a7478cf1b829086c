using Adc.Tensors;

namespace Adc.NaturalOrbitals;

/// <summary>
/// A selection as a record of a checkpoint: a list of numbers, with each array's length before it. The record's position is its
/// own length. Format 1 ends after the lines.
/// </summary>
internal static class SavedSelection
{
    public static void Save(Selection selection, string subject, bool thirdOrder)
    {
        if (Workspace.Current.Journal is { } journal)
        {
            static double[] Array(double[] values) => [values.Length, .. values];
            static double[] List<T>(T[] items, Func<T, double[]> write) => [items.Length, .. items.SelectMany(write)];
            static double[] Orbitals(KeptOrbitals spin) => [spin.Virtual, .. Array(spin.Energies), .. Array(spin.Expansion)];
            double[] record =
            [
                selection.SecondOrderEnergy,
                .. List(selection.Spins, Orbitals),
                .. List(selection.Lines, line => [line.Energy, line.Spin, line.Converged ? 1 : 0, .. Array(line.Singles)]),
                .. List(selection.Coarse, Orbitals),
                .. List(selection.Static?.Spins ?? [], Array),
            ];
            journal.Save(Key(subject, thirdOrder), record.Length, [Tensor.From(record, record.Length)]);
        }
    }

    /// <summary>A job that was begun in format 1 ends as it began: without the static term and without an error estimate.</summary>
    public static Selection? Restore(string subject, bool thirdOrder)
    {
        string[] keys = [Key(subject, thirdOrder), $"natural orbitals (format 1) {subject}"];
        if (Workspace.Current.Journal is not { } journal || Array.Find(keys, each => journal.Position(each) > 0) is not string key)
        {
            return null;
        }

        var saved = Tensor.Empty(journal.Position(key));
        journal.Restore(key, [saved]);
        var record = new Queue<double>(saved.ToArray());
        int Whole() => (int)record.Dequeue();
        T[] Counted<T>(Func<T> read) => record.Count == 0 ? [] : [.. Enumerable.Range(0, Whole()).Select(_ => read())];
        KeptOrbitals Orbitals() => new(Whole(), Counted(record.Dequeue), Counted(record.Dequeue));
        Line Line() => new(record.Dequeue(), Whole(), Whole() == 1, Counted(record.Dequeue));
        return new Selection(record.Dequeue(), Counted(Orbitals), Counted(Line))
        {
            Coarse = Counted(Orbitals),
            Static = Counted(() => Counted(record.Dequeue)) is [_, ..] blocks ? new StaticTerm(blocks) : null,
        };
    }

    private static string Key(string subject, bool thirdOrder) =>
        $"natural orbitals (format 2) {subject}{(thirdOrder ? ", third order" : "")}";
}
