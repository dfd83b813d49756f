namespace ClusterDb.Storage.Queries.Groups;

/// <summary>
/// Remembers a number for each combination of some vectors' raw words. Rows with the same words have the same values, so most
/// rows find their group or their partner here, and need no key encoded and hashed.
/// </summary>
internal sealed class WordTable(int width)
{
    private const int FirstBits = 8;
    private const int MaxBits = 16;
    private const int LeastRows = 64;

    // Each slot has the words, and then the number plus two. It is 0 in a free slot.
    private long[] _slots = [];
    private int _bits;
    private int _count;
    private object?[] _meanings = [];

    /// <summary>Sets each row's number, which is -1 or more.</summary>
    /// <param name="keys">The vectors.</param>
    /// <param name="numbers">Where to put the numbers.</param>
    /// <param name="find">Gives the number of a row whose words are not known. Equal values must always get the same.</param>
    public void Number(ValueVector[] keys, Span<int> numbers, Func<int, int> find)
    {
        var usable = width > 0 && numbers.Length >= LeastRows
            && Array.TrueForAll(keys, key => key.Codes is not null || key.Kind is VectorKind.Whole or VectorKind.Float);
        if (!usable)
        {
            for (var row = 0; row < numbers.Length; row++)
            {
                numbers[row] = find(row);
            }

            return;
        }

        // The codes of one batch may stand for other values in the next.
        var meanings = Array.ConvertAll(keys, key => key.Codes is { } codes ? codes.Meaning ?? new() : null);
        if (!meanings.SequenceEqual(_meanings))
        {
            Reset(Math.Max(_bits, FirstBits));
        }

        _meanings = meanings;
        var words = Array.ConvertAll(keys, key => key.Codes?.OfRows ?? key.Words);
        var nulls =
            keys.Aggregate(default(RowMask), (all, key) => key.Nulls is null ? all : (all ?? new(key.Count)).Add(key.Nulls));
        for (var row = 0; row < numbers.Length; row++)
        {
            if (width == 1 && nulls is null)
            {
                row = NumberKnown(words[0], numbers, row);
            }

            if (row < numbers.Length)
            {
                numbers[row] = nulls?[row] == true ? find(row) : NumberOf(words, row, find);
            }
        }
    }

    private static ulong Mix(ulong hash, long word) => (hash ^ (ulong)word) * 0x9E3779B97F4A7C15;

    /// <summary>The quick loop for one vector. It returns the first row that is not in the first slot that it tries.</summary>
    private int NumberKnown(long[] words, Span<int> numbers, int row)
    {
        var (slots, shift) = (_slots, 64 - _bits);
        for (; row < numbers.Length; row++)
        {
            var at = 2 * (int)(Mix(0, words[row]) >> shift);
            if (slots[at] != words[row] || slots[at + 1] == 0)
            {
                break;
            }

            numbers[row] = (int)slots[at + 1] - 2;
        }

        return row;
    }

    private int NumberOf(long[][] words, int row, Func<int, int> find)
    {
        var hash = 0UL;
        foreach (var column in words)
        {
            hash = Mix(hash, column[row]);
        }

        for (var at = (int)(hash >> (64 - _bits)); ; at = (at + 1) & ((1 << _bits) - 1))
        {
            var slot = _slots.AsSpan(at * (width + 1), width + 1);
            if (slot[^1] == 0)
            {
                return Remember(slot, words, row, find(row));
            }

            var same = 0;
            while (same < width && slot[same] == words[same][row])
            {
                same++;
            }

            if (same == width)
            {
                return (int)slot[^1] - 2;
            }
        }
    }

    private int Remember(Span<long> slot, long[][] words, int row, int number)
    {
        for (var at = 0; at < width; at++)
        {
            slot[at] = words[at][row];
        }

        // It is only a memory of what can be found again, so growing simply starts it afresh.
        slot[^1] = number + 2L;
        if (4 * ++_count > 1 << _bits)
        {
            Reset(_slots.Length * 4L <= 2 << MaxBits ? _bits + 2 : _bits);
        }

        return number;
    }

    private void Reset(int bits)
    {
        (_bits, _count) = (bits, 0);
        if (_slots.Length == (width + 1) << bits)
        {
            Array.Clear(_slots);
        }
        else
        {
            _slots = new long[(width + 1) << bits];
        }
    }
}
