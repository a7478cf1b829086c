using Adc.Runtime;

namespace Adc.Tensors;

/// <summary>Several axes of a tensor, counted as one index of a matrix.</summary>
internal sealed class IndexGroup
{
    /// <summary>From slowest to fastest, joined where they are contiguous.</summary>
    private readonly List<(long Extent, long Stride)> axes = [];

    public IndexGroup(Term term, IEnumerable<char> labels)
    {
        foreach (char label in labels)
        {
            (long extent, long stride) = (term.Extent(label), term.Stride(label));
            Count *= extent;
            if (axes.Count > 0 && axes[^1].Stride == stride * extent)
            {
                axes[^1] = (axes[^1].Extent * extent, stride);
            }
            else if (extent != 1)
            {
                axes.Add((extent, stride));
            }
        }
    }

    public long Count { get; } = 1;

    /// <summary>Whether one stride walks the whole index.</summary>
    public bool IsLinear => axes.Count <= 1;

    /// <summary>The stride of the fastest axis; zero if the index has a single value.</summary>
    public long Stride => axes.Count == 0 ? 0 : axes[^1].Stride;

    public long Offset(long index)
    {
        long offset = 0;
        for (int k = axes.Count - 1; k > 0; k--)
        {
            (index, long digit) = Math.DivRem(index, axes[k].Extent);
            offset += digit * axes[k].Stride;
        }

        return axes.Count == 0 ? 0 : offset + (index * axes[0].Stride);
    }

    /// <summary>The offsets and lengths of the evenly strided runs that make up a range of the index.</summary>
    public List<Interval> Runs(Interval range)
    {
        List<Interval> runs = [];
        long period = axes.Count == 0 ? 1 : axes[^1].Extent;
        for (long index = range.Start; index < range.End; index += runs[^1].Count)
        {
            runs.Add(new Interval(Offset(index), Math.Min(period - (index % period), range.End - index)));
        }

        return runs;
    }
}

/// <summary>A tensor seen as a matrix. Where the BLAS cannot address it in place, blocks are copied to and from buffers.</summary>
internal sealed unsafe class MatrixView
{
    private readonly double* data;

    /// <summary>The index along which memory is read, and the other one.</summary>
    private readonly IndexGroup inner;
    private readonly IndexGroup outer;

    public MatrixView(Term term, char[] rowLabels, char[] columnLabels)
    {
        data = term.Tensor.Data;
        var rows = new IndexGroup(term, rowLabels);
        var columns = new IndexGroup(term, columnLabels);
        (Rows, Columns) = (rows.Count, columns.Count);
        Transposed = columns.Count == 1 ? rows.Stride == 1 : rows.Count == 1 ? columns.IsLinear && columns.Stride > 1 : rows.Stride < columns.Stride;
        (inner, outer) = Transposed ? (rows, columns) : (columns, rows);
        InPlace = inner.IsLinear && outer.IsLinear && (inner.Count == 1 || inner.Stride == 1)
            && (outer.Count == 1 || outer.Stride >= inner.Count) && Math.Max(outer.Stride, inner.Count) <= int.MaxValue;
    }

    public long Rows { get; }

    public long Columns { get; }

    /// <summary>Whether memory runs along the columns, in place and in buffers alike.</summary>
    public bool Transposed { get; }

    public bool InPlace { get; }

    /// <summary>The address of a block and its leading dimension: in place, or the buffer, filled if asked.</summary>
    public double* Block(Interval rows, Interval columns, double* buffer, bool fill, out long leading)
    {
        (Interval along, Interval across) = Transposed ? (rows, columns) : (columns, rows);
        if (InPlace)
        {
            leading = Math.Max(outer.Stride, inner.Count);
            return data + (across.Start * outer.Stride) + along.Start;
        }

        leading = along.Count;
        if (fill)
        {
            Move(along, across, buffer, toBuffer: true, accumulate: false);
        }

        return buffer;
    }

    /// <summary>Writes or adds a buffer to its block.</summary>
    public void Scatter(Interval rows, Interval columns, double* buffer, bool accumulate) =>
        Move(Transposed ? rows : columns, Transposed ? columns : rows, buffer, toBuffer: false, accumulate);

    private void Move(Interval along, Interval across, double* buffer, bool toBuffer, bool accumulate)
    {
        List<Interval> runs = inner.Runs(along);
        long stride = inner.Stride;
        for (long line = across.Start; line < across.End; line++)
        {
            double* start = data + outer.Offset(line);
            foreach (Interval run in runs)
            {
                if (toBuffer)
                {
                    Elementwise.Line(buffer, 1, start + run.Start, stride, run.Count, 1, false);
                }
                else
                {
                    Elementwise.Line(start + run.Start, stride, buffer, 1, run.Count, 1, accumulate);
                }

                buffer += run.Count;
            }
        }
    }
}
