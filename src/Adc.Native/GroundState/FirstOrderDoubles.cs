using Adc.Integrals;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.GroundState;

/// <summary>t[i, a, j, b] = (ia|jb) / D. ADC(2) only ever needs slices, so they are rebuilt when the whole does not fit.</summary>
internal sealed class FirstOrderDoubles(MoIntegrals integrals)
{
    private readonly Spaces spaces = integrals.Spaces;
    private SpinBlocks? whole;
    private RingKernel? ring;

    public SpinBlocks Whole
    {
        get
        {
            if (whole is null)
            {
                using IDisposable step = Workspace.Step("first-order doubles");
                whole = new SpinBlocks(spaces, (s, t) => Build(s, t, new Interval(0, spaces.O(s)), spaces.O(t))).Keep();
            }

            return whole;
        }
    }

    /// <summary>t as the kernel of a ring: t~ in the direct channel, and t[i, b, j, a] in the exchange channel.</summary>
    public RingKernel Ring => ring ??= MakeRing();

    /// <summary>Builds the whole now if that leaves half of the memory free.</summary>
    public void HoldIfRoom()
    {
        long elements = spaces.DistinctSpinPairs.Sum(pair => spaces.O(pair.S) * spaces.V(pair.S) * spaces.O(pair.T) * spaces.V(pair.T));
        if (2 * elements * sizeof(double) / (Workspace.Current.Ranks?.Size ?? 1) <= Workspace.Current.AvailableBytes)
        {
            _ = Whole;
        }
    }

    /// <summary>A contiguous slice of i, not to be changed.</summary>
    public Tensor Slice(int s, int t, Interval slice) => (whole is null ? Build(s, t, slice, spaces.O(t)) : whole[s, t].Slice(0, slice)).Contiguous();

    /// <summary>
    /// Visits blocks (i, j) of t, so that calls for all slices of i together cover it once. If t must be rebuilt, like
    /// spins build only j up to i, and the rest is its mirror image.
    /// </summary>
    public void VisitBlocks(int s, int t, Interval slice, Action<Interval, Interval, Tensor> visit)
    {
        if (whole is not null || s != t)
        {
            visit(slice, new Interval(0, spaces.O(t)), Slice(s, t, slice));
            return;
        }

        Tensor lower = Build(s, t, slice, slice.End).Contiguous();
        visit(slice, new Interval(0, slice.End), lower);
        visit(new Interval(0, slice.Start), slice, lower.Slice(2, 0, slice.Start).Permute(2, 3, 0, 1));
    }

    /// <summary>A slice of t~, not to be changed; t's own slice may be given if it is at hand.</summary>
    public Tensor LoopedSlice(int s, int t, Interval slice, Tensor? plain = null) =>
        ring?.Direct[s, t].Slice(0, slice).Contiguous() ?? spaces.Looped(s, t, plain ?? Slice(s, t, slice));

    /// <summary>t~[i, a, k, c] singles[k, c].</summary>
    public Tensor[] Times(Tensor[] singles)
    {
        Tensor[] product = spaces.PerSpin(s => Tensor.Zeros(spaces.O(s), spaces.V(s)));
        new SlicedStep().LoopOverDoubles(spaces, "doubles times singles", (s, t, i) =>
            product[s].Slice(0, i).Add("ia", 1, LoopedSlice(s, t, i)["iakc"], singles[t]["kc"]));
        return product;
    }

    /// <summary>A slice of i with the first so many j.</summary>
    private Tensor Build(int s, int t, Interval slice, long partners)
    {
        long[] shape = [slice.Count, spaces.V(s), partners, spaces.V(t)];
        Tensor doubles = Tensor.EmptySpread(shape);
        Workspace.Alone(() => integrals.OvovSlab(s, t, new Interval(slice.Start + doubles.Owned.Start, doubles.Owned.Count), doubles.Local));
        spaces.DivideByGaps(s, t, slice, doubles);
        return doubles;
    }

    private RingKernel MakeRing()
    {
        SpinBlocks plain = Whole;
        var direct = new SpinBlocks(spaces, (s, t) => spaces.Looped(s, t, plain[s, t]));
        var exchange = new SpinBlocks(spaces, (s, t) => spaces.Antisymmetric(s, t) ? Tensor.Empty(0) : plain[s, t].Swap(1, 3).Copy());
        exchange.Keep();
        return new RingKernel(spaces, direct.Keep(), (s, t) => exchange[s, t]);
    }
}
