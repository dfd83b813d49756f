using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Evaluation;

/// <summary>
/// Works out expressions for a batch of rows at a time. It is the only evaluator: filters, results, aggregates, indexes and
/// updates all use it. A part that can fail sees only the rows that reach it, as it would in C#.
/// </summary>
/// <remarks>
/// Vectors last until the batch's workspace is released. Call it through <see cref="BatchSplitter"/>, or on one row inside
/// <see cref="ForOneRow"/>, so that <see cref="BatchTooLargeException"/> is dealt with.
/// </remarks>
internal static class Evaluator
{
    private const long MaxFoldedBytes = 64 * 1024;

    // What reading a long value is charged, in a workspace's units. Replicas decide by it.
    private const int BlockBytes = 64;
    private const int BlockCost = 4;

    private static readonly ConditionalWeakTable<InSet, SetTest> Tests = [];

    public static ValueVector Evaluate(this Batch batch, Expr expr) => batch.Find(expr) ?? expr switch
    {
        Constant constant => Repeat(constant, batch),
        Condition condition => ToBools(batch.Test(condition), batch.Workspace),
        Call call => Run(call, batch),
        Conditional choice => Choose(choice, batch),
        MemberRead member => ReadMember(member, batch),
        OverElements over => ElementWalk.Aggregate(over, batch),
        _ => throw QueryLimits.Invalid($"'{expr}' cannot be used here."),
    };

    public static ValueVector[] Evaluate(this Batch batch, Expr[] exprs) => Array.ConvertAll(exprs, batch.Evaluate);

    /// <summary>The rows for which a condition holds, in a mask that the caller may change.</summary>
    public static RowMask Test(this Batch batch, Condition condition) =>
        batch.Find(condition) is { } known ? ToMask(known)
        : condition is InSet test ? Tests.GetValue(test, static test => new(test)).Run(SubjectOf(test, batch))
        : Test((AllOrAny)condition, batch);

    public static Batch Where(this Batch batch, Condition condition) =>
        condition == Condition.True ? batch : batch.Pick(batch.Test(condition));

    /// <summary>Runs work on a batch of one row, within what one row may cost.</summary>
    public static T ForOneRow<T>(this Batch row, Func<Batch, T> work)
    {
        try
        {
            row.Workspace.Allow(Workspace.RowAllowance);
            return work(row);
        }
        catch (BatchTooLargeException)
        {
            throw Workspace.RowTooCostly();
        }
    }

    /// <summary>A call on constants as a constant. One that fails stays, since no row may ever reach it.</summary>
    public static Expr Fold(Call call)
    {
        try
        {
            var (workspace, stored) = (new Workspace(), new ByteWriter());
            workspace.Allow(MaxFoldedBytes);
            var value = Run(call, new ValuesBatch(1, workspace, []));
            if (value.IsNull(0))
            {
                return Constant.Null(call.Codec);
            }

            value.Form.WriteValue(value, 0, stored);
            return Constant.FromStored(call.Codec, stored.Span);
        }
        catch (Exception error) when (error is BatchTooLargeException or ClusterDbException)
        {
            return call;
        }
    }

    private static RowMask Test(AllOrAny joined, Batch batch)
    {
        // Rows stay open while no part has decided them. Parts that need no row to be read go first, and may spare that.
        var open = new RowMask(batch.Count).Invert();
        var isQuick = Array.ConvertAll(joined.Parts, part => !part.CanFail && part.Leaves.All(leaf => batch.Holds(leaf.Subject)));
        foreach (var quick in (ReadOnlySpan<bool>)[true, false])
        {
            for (var at = 0; at < isQuick.Length && !open.IsEmpty; at++)
            {
                if (isQuick[at] != quick)
                {
                    continue;
                }

                var part = joined.Parts[at];
                if (open.CountSet() * (quick ? 8L : 1) >= batch.Count)
                {
                    open.KeepWhere(batch.Test(part), joined.IsAnd);
                    continue;
                }

                var rows = open.Rows(batch.Workspace);
                var passed = batch.Pick(rows).Test(part);
                for (var i = 0; i < rows.Length; i++)
                {
                    open.Set(rows.Span[i], passed[i] == joined.IsAnd);
                }
            }
        }

        return joined.IsAnd ? open : open.Invert();
    }

    private static ValueVector SubjectOf(InSet test, Batch batch)
    {
        var values = batch.EvaluateForComparing(test.Subject);
        if (test.Subject.IsComparable && values.Codes is null)
        {
            SpendOnReading(values);
        }

        return values;
    }

    /// <summary>A constant costs nothing to repeat for each row, nor a column for each element, but reading it does.</summary>
    private static void SpendOnReading(ValueVector values)
    {
        var blocks = 0L;
        foreach (var slice in values.Kind == VectorKind.Bytes ? values.Wholes : [])
        {
            blocks += (uint)slice / BlockBytes;
        }

        values.Workspace.Spend(BlockCost * blocks);
    }

    private static ValueVector Repeat(Constant constant, Batch batch)
    {
        var values = new ValueVector(constant.Codec, batch.Count, batch.Workspace);
        if (constant.Stored is null || batch.Count == 0)
        {
            values.Words.AsSpan(0, values.Count * values.Width).Clear();
            values.Nulls = new RowMask(batch.Count).Invert();
            return values;
        }

        var stored = new ByteReader(constant.Stored);
        values.Form.ReadValue(values, 0, ref stored);
        if (values.Kind == VectorKind.Decimal)
        {
            values.Decimals.Fill(values.Decimals[0]);
        }
        else
        {
            values.Wholes.Fill(values.Words[0]);
        }

        return values;
    }

    private static ValueVector Run(Call call, Batch batch)
    {
        var arguments = batch.Evaluate(call.Children);
        if (call.Function.TakesNulls || Array.TrueForAll(arguments, argument => argument.Nulls is null))
        {
            return Run(call, arguments, batch.Count, batch.Workspace);
        }

        var present = arguments.Aggregate(new RowMask(batch.Count), (nulls, argument) => nulls.Add(argument.Nulls)).Invert();
        var rows = present.Rows(batch.Workspace);
        var result = Run(call, Array.ConvertAll(arguments, argument => argument.Pick(rows.Span)), rows.Length, batch.Workspace);
        return Spread(result, rows.Span, batch);
    }

    private static ValueVector Run(Call call, ValueVector[] arguments, int count, Workspace workspace)
    {
        try
        {
            Array.ForEach(arguments, SpendOnReading);
            var result = new ValueVector(call.Codec, count, workspace);
            call.Function.Run(arguments, result);
            return result;
        }
        catch (Exception error) when (error is ArithmeticException or ArgumentOutOfRangeException)
        {
            throw Failure(call, error);
        }
    }

    /// <summary>
    /// The error for a calculation that has no result. It may become replicated state, so it has none of .NET's words.
    /// </summary>
    public static ClusterDbException Failure(Expr expr, Exception error) => new(
        ErrorCode.InvalidValue,
        $"'{Excerpt.Of(expr.Name)}' "
            + (error is DivideByZeroException ? "divides by zero." : $"is out of range for {expr.Codec.Name}."));

    /// <summary>Puts the values of some rows at their places in the batch. The other rows are null.</summary>
    private static ValueVector Spread(ValueVector values, ReadOnlySpan<int> rows, Batch batch)
    {
        var from = batch.Workspace.RentRows(batch.Count).Span;
        from.Fill(-1);
        for (var i = 0; i < rows.Length; i++)
        {
            from[rows[i]] = i;
        }

        return values.Pick(from);
    }

    private static ValueVector Choose(Conditional choice, Batch batch)
    {
        var takesThen = batch.Test(choice.Test);
        if (takesThen.CountSet() is var count && (count == 0 || count == batch.Count))
        {
            return batch.Evaluate(count == 0 ? choice.Otherwise : choice.Then);
        }

        var result = new ValueVector(choice.Codec, batch.Count, batch.Workspace);
        Fill(choice.Then, takesThen.Rows(batch.Workspace));
        Fill(choice.Otherwise, takesThen.Invert().Rows(batch.Workspace));
        return result;

        void Fill(Expr branch, ReadOnlyMemory<int> rows)
        {
            var values = batch.Pick(rows).Evaluate(branch);
            var places = rows.Span;
            for (var i = 0; i < places.Length; i++)
            {
                result.Set(places[i], values, i);
            }
        }
    }

    private static ValueVector ReadMember(MemberRead member, Batch batch)
    {
        var (owners, values) = (batch.Evaluate(member.Owner), new ValueVector(member.Codec, batch.Count, batch.Workspace));
        for (var row = 0; row < batch.Count; row++)
        {
            var fields = new ByteReader(owners.Bytes(row));
            if (owners.IsNull(row))
            {
                values.SetNull(row);
            }
            else
            {
                values.ReadField(row, member.Slot, ref fields);
            }
        }

        return values;
    }

    private static ValueVector ToBools(RowMask mask, Workspace workspace)
    {
        var bools = new ValueVector(ValueCodec.For(ColumnType.Bool), mask.Count, workspace);
        for (var row = 0; row < mask.Count; row++)
        {
            bools.Words[row] = mask[row] ? 1 : 0;
        }

        return bools;
    }

    private static RowMask ToMask(ValueVector bools)
    {
        var mask = new RowMask(bools.Count);
        for (var row = 0; row < bools.Count; row++)
        {
            mask.Set(row, bools.Words[row] != 0);
        }

        return mask;
    }
}
