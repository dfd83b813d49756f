using System.Buffers;

namespace ClusterDb.Model.Vectors;

/// <summary>Thrown when a batch takes more bytes or steps than a workspace allows. Fewer rows may take few enough.</summary>
internal sealed class BatchTooLargeException : Exception;

/// <summary>The memory in which one thread works on a batch, and the bound on what that batch may cost.</summary>
internal sealed class Workspace
{
    /// <summary>What a batch of several rows may spend: one for each byte that it makes, and more for each element.</summary>
    public const long BatchAllowance = 8 * 1024 * 1024;

    /// <summary>What one row may spend. Replicas decide by it.</summary>
    public const long RowAllowance = 128 * 1024 * 1024;

    // An expression with thousands of parts must not keep a vector for each. Beyond this many, the collector takes them.
    private const int MaxRented = 48;
    private const int LeastWorthRenting = 128;

    private readonly List<long[]> _words = [];
    private readonly List<int[]> _rows = [];
    private readonly List<byte[]> _bytes = [];
    private long _allowance = RowAllowance;
    private long _spentAtRelease;

    /// <summary>All that has been spent so far.</summary>
    public long Spent { get; private set; }

    /// <summary>About the memory of the batch in hand.</summary>
    public long HeldBytes =>
        Math.Min(Spent - _spentAtRelease, 2 * BatchAllowance) + _words.Sum(array => 8L * array.Length)
            + _rows.Sum(array => 4L * array.Length) + _bytes.Sum(array => (long)array.Length);

    /// <summary>The error for a row that is too large by itself.</summary>
    public static ClusterDbException RowTooCostly() => new(
        ErrorCode.InvalidValue, "An expression makes over 128 MiB of values, or takes over 8 million steps, for one row.");

    /// <summary>Sets how much more may be spent from now on.</summary>
    public void Allow(long more) => _allowance = Spent + more;

    public void Spend(long amount)
    {
        if ((Spent += amount) > _allowance)
        {
            throw new BatchTooLargeException();
        }
    }

    /// <summary>At least that many, with any content.</summary>
    public long[] RentWords(int count) => Rent(_words, count);

    /// <inheritdoc cref="RentWords"/>
    public byte[] RentBytes(int count) => Rent(_bytes, count);

    public Memory<int> RentRows(int count) => Rent(_rows, count).AsMemory(0, count);

    /// <summary>The numbers at some places.</summary>
    public ReadOnlyMemory<int> Gather(ReadOnlySpan<int> numbers, ReadOnlySpan<int> places)
    {
        var gathered = RentRows(places.Length);
        var target = gathered.Span;
        for (var i = 0; i < places.Length; i++)
        {
            target[i] = numbers[places[i]];
        }

        return gathered;
    }

    /// <summary>Takes back every vector and list of rows, and so every batch. None may be used again.</summary>
    public void Release()
    {
        _words.ForEach(static array => ArrayPool<long>.Shared.Return(array));
        _rows.ForEach(static array => ArrayPool<int>.Shared.Return(array));
        _bytes.ForEach(static array => ArrayPool<byte>.Shared.Return(array));
        _bytes.Clear();
        _words.Clear();
        _rows.Clear();
        _spentAtRelease = Spent;
    }

    private static T[] Rent<T>(List<T[]> rented, int count)
    {
        if (count < LeastWorthRenting || rented.Count == MaxRented)
        {
            return new T[count];
        }

        rented.Add(ArrayPool<T>.Shared.Rent(count));
        return rented[^1];
    }
}
