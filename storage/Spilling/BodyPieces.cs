namespace ClusterDb.Storage.Spilling;

/// <summary>
/// Cuts a long body between operations. It judges nothing: a malformed operation is passed on with as many bytes as
/// <see cref="OperationReader"/> needs to refuse it in the same words as it would in a whole body.
/// </summary>
internal sealed class BodyPieces(Body body, int pieceBytes) : IOperationSource
{
    private const int MaxVarintBytes = 10;

    public ReadOnlySpan<byte> PieceAt(long offset)
    {
        var rest = body.Length - offset;
        for (long wanted = pieceBytes; ;)
        {
            var piece = body.Slice(offset, Math.Min(wanted, rest)).Memory.Span;
            if (wanted >= rest)
            {
                return piece;
            }

            var whole = 0;
            while ((wanted = Measure(piece[whole..])) <= piece.Length - whole)
            {
                whole += (int)wanted;
            }

            if (whole > 0)
            {
                return piece[..whole];
            }
        }
    }

    /// <summary>The length of the first operation, or if that is not all there, some length that is worth trying.</summary>
    private static long Measure(ReadOnlySpan<byte> bytes)
    {
        var kind = bytes.IsEmpty ? default : (OperationKind)bytes[0];
        var end = 1L;
        for (var fields = kind == OperationKind.UseTable || OperationReader.HasValue(kind) ? 2 : 1; fields > 0; fields--)
        {
            var number = 0UL;
            for (var (count, more) = (0, true); more && count < MaxVarintBytes; count++, end++)
            {
                if (end >= bytes.Length)
                {
                    return end + MaxVarintBytes;
                }

                number |= (bytes[(int)end] & 0x7FUL) << (7 * count);
                more = bytes[(int)end] >= 0x80;
            }

            end += kind == OperationKind.UseTable || number > int.MaxValue ? 0 : (long)number;
        }

        return end;
    }
}
