using Adc.Runtime;

namespace Adc.Tensors;

/// <summary>A tensor with a letter for each axis, as an operand of a sum or product.</summary>
internal readonly record struct Term(Tensor Tensor, string Labels)
{
    public bool Has(char label) => Labels.Contains(label, StringComparison.Ordinal);

    public long Extent(char label) => Tensor.Shape[Labels.IndexOf(label, StringComparison.Ordinal)];

    /// <summary>Zero for an absent label, which repeats the tensor along it; a doubled label walks a diagonal.</summary>
    public long Stride(char label)
    {
        long stride = 0;
        for (int axis = 0; axis < Labels.Length; axis++)
        {
            stride += Labels[axis] == label ? Tensor.Strides[axis] : 0;
        }

        return stride;
    }
}

/// <summary>
/// Doubles in native memory with 64-bit extents and strides, or a view of them. A new tensor lasts until it is disposed
/// or the enclosing <see cref="Workspace.Scope"/> ends, unless it is kept. Disposing a view does nothing.
/// </summary>
internal sealed unsafe class Tensor : IDisposable
{
    private readonly Allocation? allocation;

    private Tensor(double* data, long[] shape, long[] strides, Allocation? allocation = null)
    {
        Data = data;
        (Shape, Strides, this.allocation) = (shape, strides, allocation);
        Length = Count(shape);
    }

    public double* Data { get; }

    public long[] Shape { get; }

    public long[] Strides { get; }

    public long Length { get; }

    public bool IsContiguous => Length == 0 || RowMajor(Shape).Select((stride, axis) => Shape[axis] == 1 || stride == Strides[axis]).All(same => same);

    public Term this[string labels] =>
        labels.Length == Shape.Length ? new Term(this, labels) : throw new InvalidOperationException($"'{labels}' labels a tensor of rank {Shape.Length}.");

    /// <summary>A tensor whose contents are undefined.</summary>
    public static Tensor Empty(params long[] shape)
    {
        Workspace workspace = Workspace.Current;
        Allocation allocation = workspace.Store.Allocate(checked(Count(shape) * sizeof(double)), workspace);
        return new Tensor((double*)allocation.Address, shape, RowMajor(shape), allocation);
    }

    public static Tensor Zeros(params long[] shape)
    {
        Tensor tensor = Empty(shape);
        tensor.Clear();
        return tensor;
    }

    /// <summary>A view of row-major memory that belongs to someone else.</summary>
    public static Tensor Wrap(double* data, params long[] shape) => new(data, shape, RowMajor(shape));

    public static Tensor From(ReadOnlySpan<double> values, params long[] shape)
    {
        Tensor tensor = Empty(shape);
        fixed (double* source = values)
        {
            tensor.CopyFrom(values.Length == tensor.Length ? Wrap(source, shape) : throw new InvalidOperationException("The values do not fill the shape."));
        }

        return tensor;
    }

    public static Tensor Identity(long size)
    {
        Tensor identity = Zeros(size, size);
        using Tensor one = From([1.0]);
        identity.Diagonal().Set("i", 1, one[""]);
        return identity;
    }

    /// <summary>A new tensor holding factor times a, in the order of the labels.</summary>
    public static Tensor Of(string labels, double factor, Term a)
    {
        Tensor result = Empty([.. labels.Select(a.Extent)]);
        result.Set(labels, factor, a);
        return result;
    }

    /// <summary>A new tensor holding factor times a times b, summed over the labels that it lacks.</summary>
    public static Tensor Of(string labels, double factor, Term a, Term b)
    {
        Tensor result = Empty([.. labels.Select(label => a.Has(label) ? a.Extent(label) : b.Extent(label))]);
        result.Set(labels, factor, a, b);
        return result;
    }

    public void Add(string labels, double factor, Term a) => Elementwise.Combine(this[labels], true, factor, a);

    public void Set(string labels, double factor, Term a) => Elementwise.Combine(this[labels], false, factor, a);

    public void Add(string labels, double factor, Term a, Term b) => Contraction.Run(this[labels], true, factor, a, b);

    public void Set(string labels, double factor, Term a, Term b) => Contraction.Run(this[labels], false, factor, a, b);

    /// <summary>Adds a multiple of a tensor of the same shape.</summary>
    public void Add(double factor, Tensor other) => Add(AllAxes, factor, other[AllAxes]);

    /// <summary>Adds factor times the symmetric part of a matrix.</summary>
    public void AddSymmetrized(double factor, Tensor matrix)
    {
        Add("pq", factor / 2, matrix["pq"]);
        Add("pq", factor / 2, matrix["qp"]);
    }

    public void CopyFrom(Tensor other) => Set(AllAxes, 1, other[AllAxes]);

    public void Scale(double factor) => Set(AllAxes, factor, this[AllAxes]);

    public void Clear()
    {
        double zero = 0;
        Set(AllAxes, 1, Wrap(&zero)[""]);
    }

    /// <summary>A new contiguous tensor with the same contents.</summary>
    public Tensor Copy() => Of(AllAxes, 1, this[AllAxes]);

    /// <summary>A view if the layout is row-major already, else a copy.</summary>
    public Tensor Contiguous() => IsContiguous ? Reshape(Shape) : Copy();

    public Tensor Slice(int axis, Interval range) => Slice(axis, range.Start, range.Count);

    public Tensor Slice(int axis, long start, long count)
    {
        if (start < 0 || count < 0 || start + count > Shape[axis])
        {
            throw new InvalidOperationException($"Indices {start} to {start + count} lie outside an axis of {Shape[axis]}.");
        }

        long[] shape = [.. Shape];
        shape[axis] = count;
        return new Tensor(Data + (start * Strides[axis]), shape, Strides);
    }

    /// <summary>The view at one value of the first index.</summary>
    public Tensor At(long index) => new(Slice(0, index, 1).Data, Shape[1..], Strides[1..]);

    /// <summary>A view whose axis k is this tensor's axis order[k].</summary>
    public Tensor Permute(params int[] order) => new(Data, [.. order.Select(axis => Shape[axis])], [.. order.Select(axis => Strides[axis])]);

    public Tensor Swap(int first, int second) =>
        Permute([.. Enumerable.Range(0, Shape.Length).Select(axis => axis == first ? second : axis == second ? first : axis)]);

    public Tensor Diagonal() => new(Data, [Shape[0]], [Strides[0] + Strides[1]]);

    /// <summary>A view with other extents. The tensor must be contiguous.</summary>
    public Tensor Reshape(params long[] shape) =>
        IsContiguous && Count(shape) == Length ? Wrap(Data, shape) : throw new InvalidOperationException("The tensor cannot be reshaped.");

    /// <summary>A view in which one axis is cut into several.</summary>
    public Tensor Unflatten(int axis, params long[] extents) => Count(extents) == Shape[axis]
        ? new(Data, [.. Shape[..axis], .. extents, .. Shape[(axis + 1)..]], [.. Strides[..axis], .. RowMajor(extents).Select(s => s * Strides[axis]), .. Strides[(axis + 1)..]])
        : throw new InvalidOperationException("The extents do not fill the axis.");

    /// <summary>The elements in row-major order; zeros in a rehearsal.</summary>
    public double[] ToArray()
    {
        double[] values = new double[Length];
        fixed (double* target = values)
        {
            Wrap(target, Shape).CopyFrom(this);
        }

        return values;
    }

    /// <summary>Lets the tensor outlive its scope and the call, until it or the calculation is disposed.</summary>
    public Tensor Keep()
    {
        allocation?.Kept = true;
        return this;
    }

    public void Dispose() => allocation?.Store.Free(allocation);

    private string AllAxes => "abcdefgh"[..Shape.Length];

    private static long Count(long[] shape)
    {
        long count = 1;
        foreach (long extent in shape)
        {
            count = checked(count * extent);
        }

        return count;
    }

    private static long[] RowMajor(long[] shape)
    {
        long[] strides = new long[shape.Length];
        for (long axis = shape.Length - 1, stride = 1; axis >= 0; stride *= shape[axis--])
        {
            strides[axis] = stride;
        }

        return strides;
    }
}
