using System.Numerics;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Columns;

/// <summary>
/// Longs as their distance from the least of them, in as few of 0, 1, 2, 4 or 8 bytes each as that takes. Numbers that count up
/// by one, as keys often do, take none.
/// </summary>
internal sealed class PackedWords
{
    private readonly long _least;
    private readonly int _width;
    private readonly bool _countsUp;
    private readonly byte[] _bytes;

    public PackedWords(ReadOnlySpan<long> words)
    {
        var (least, most) = (long.MaxValue, long.MinValue);
        _countsUp = true;
        for (var i = 0; i < words.Length; i++)
        {
            var word = words[i];
            _countsUp &= word >= words[0] && word - words[0] == i;
            (least, most) = (Math.Min(least, word), Math.Max(most, word));
        }

        var spread = _countsUp ? 0 : (ulong)(most - least);
        _least = least;
        _width = spread switch { 0 => 0, <= byte.MaxValue => 1, <= ushort.MaxValue => 2, <= uint.MaxValue => 4, _ => 8 };
        _bytes = GC.AllocateUninitializedArray<byte>(words.Length * _width);
        switch (_width)
        {
            case 1:
                Pack<byte>(words);
                break;
            case 2:
                Pack<ushort>(words);
                break;
            case 4:
                Pack<uint>(words);
                break;
            case 8:
                Pack<ulong>(words);
                break;
        }
    }

    public int Bytes => _bytes.Length;

    /// <summary>Sets the target to the words at some places, or with null to the first ones.</summary>
    public void Unpack(Span<long> target, ReadOnlyMemory<int>? places)
    {
        switch (_width)
        {
            case 0 when _countsUp:
                for (var i = 0; i < target.Length; i++)
                {
                    target[i] = _least + (places is { } some ? some.Span[i] : i);
                }

                break;
            case 0:
                target.Fill(_least);
                break;
            case 1:
                Unpack<byte>(target, places);
                break;
            case 2:
                Unpack<ushort>(target, places);
                break;
            case 4:
                Unpack<uint>(target, places);
                break;
            default:
                Unpack<ulong>(target, places);
                break;
        }
    }

    private static void Widen<T>(Vector<T> values, Vector<long> least, Span<long> target)
    {
        if (typeof(T) == typeof(ulong))
        {
            (values.As<T, long>() + least).CopyTo(target);
        }
        else if (typeof(T) == typeof(uint))
        {
            Widen(Vector.WidenLower(values.As<T, uint>()), least, target);
            Widen(Vector.WidenUpper(values.As<T, uint>()), least, target[Vector<ulong>.Count..]);
        }
        else if (typeof(T) == typeof(ushort))
        {
            Widen(Vector.WidenLower(values.As<T, ushort>()), least, target);
            Widen(Vector.WidenUpper(values.As<T, ushort>()), least, target[Vector<uint>.Count..]);
        }
        else
        {
            Widen(Vector.WidenLower(values.As<T, byte>()), least, target);
            Widen(Vector.WidenUpper(values.As<T, byte>()), least, target[Vector<ushort>.Count..]);
        }
    }

    private void Pack<T>(ReadOnlySpan<long> words)
        where T : struct, IBinaryInteger<T>
    {
        var packed = MemoryMarshal.Cast<byte, T>(_bytes.AsSpan());
        for (var i = 0; i < words.Length; i++)
        {
            packed[i] = T.CreateTruncating(words[i] - _least);
        }
    }

    private void Unpack<T>(Span<long> target, ReadOnlyMemory<int>? places)
        where T : struct, IBinaryInteger<T>
    {
        ReadOnlySpan<T> packed = MemoryMarshal.Cast<byte, T>(_bytes.AsSpan());
        var (least, i) = (_least, 0);
        if (places is { } some)
        {
            foreach (var place in some.Span)
            {
                target[i++] = least + long.CreateTruncating(packed[place]);
            }

            return;
        }

        for (; i + Vector<T>.Count <= target.Length; i += Vector<T>.Count)
        {
            Widen(new Vector<T>(packed[i..]), new(least), target[i..]);
        }

        for (; i < target.Length; i++)
        {
            target[i] = least + long.CreateTruncating(packed[i]);
        }
    }
}
