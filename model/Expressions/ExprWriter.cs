namespace ClusterDb.Model.Expressions;

/// <summary>What kind of expression follows. The numbers are stored, and never change.</summary>
internal enum ExprTag
{
    Constant = 0,
    Column = 1,
    Row = 2,
    Member = 3,
    Element = 4,
    OverElements = 5,
    Aggregate = 6,
    Conditional = 7,
    Call = 8,
    InSet = 9,
    And = 10,
    Or = 11,
    EachElement = 12,
}

/// <summary>
/// Writes an expression for <see cref="ExprReader"/>: a tag, its details, then its children. Columns and members go by id, so the
/// bytes outlast a rename. Types are left out, since the reader works them out again.
/// </summary>
internal static class ExprWriter
{
    public static void WriteExpr(this ByteWriter writer, Expr expr)
    {
        switch (expr)
        {
            case Constant constant:
                // A null of a nested type takes that type again from what it is combined with.
                Head(
                    ExprTag.Constant, (int)(constant is { Stored: null, IsComparable: false } ? ColumnType.Json : constant.Type));
                writer.WriteSized(constant.Stored);
                break;
            case ColumnRead read:
                Head(ExprTag.Column, read.Source, read.Slot.Id);
                break;
            case RowRead read:
                Head(ExprTag.Row, read.Source, (int)read.Part);
                break;
            case MemberRead read:
                Head(ExprTag.Member, read.Slot.Id);
                break;
            case ElementRead read:
                Head(ExprTag.Element, read.Level, (int)read.Part);
                break;
            case EachElement each:
                Head(ExprTag.EachElement, (int)each.Part);
                break;
            case OverElements over:
                Head(ExprTag.OverElements, over.Level);
                break;
            case Aggregate aggregate:
                Head(ExprTag.Aggregate, (int)aggregate.Kind, aggregate.IsDistinct ? 1 : 0);
                break;
            case Call call:
                Head(ExprTag.Call, call.Function.Id, call.Children.Length);
                break;
            case InSet test:
                Head(ExprTag.InSet);
                test.Values.Write(writer);
                break;
            case AllOrAny joined:
                Head(joined.IsAnd ? ExprTag.And : ExprTag.Or, joined.Parts.Length);
                break;
            default:
                Head(ExprTag.Conditional);
                break;
        }

        foreach (var child in expr.Children)
        {
            writer.WriteExpr(child);
        }

        void Head(ExprTag tag, params ReadOnlySpan<int> details)
        {
            writer.WriteNumber((int)tag);
            foreach (var detail in details)
            {
                writer.WriteNumber(detail);
            }
        }
    }
}
