namespace ClusterDb;

/// <summary>The value of a sequence column, whatever its elements are. See <see cref="Sequence{T}"/>.</summary>
public abstract class Sequence
{
    private protected Sequence()
    {
    }

    /// <summary>How many elements it has, or had when its row was read.</summary>
    public abstract long Length { get; }

    /// <summary>Whether it came with a row that was read, and so only stands for elements that the database holds.</summary>
    public abstract bool IsStored { get; }

    internal abstract ValueCodec Codec { get; }

    /// <summary>A copy of some elements, to put in a row. A collection expression such as <c>[1, 2]</c> calls this.</summary>
    public static Sequence<T> Create<T>(ReadOnlySpan<T> elements)
        where T : unmanaged => new(elements.ToArray());

    /// <summary>The elements as a JSON array, or for a stored sequence an object with its length.</summary>
    public override string ToString() => Codec.Format(this);
}
