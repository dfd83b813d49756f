using System.Linq.Expressions;
using System.Reflection;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Finds the column that a part of a lambda reads.</summary>
/// <param name="lambda">The lambda.</param>
/// <param name="table">The table.</param>
/// <param name="record">Null for untyped rows.</param>
internal sealed class OperandFinder(RowLambda lambda, TableDescription table, RecordShape? record)
{
    private readonly RowColumn?[] _columns = record?.Match(table) ?? [];

    public TableSchema Schema => table.Schema;

    public Operand Find(Expression expression) => RowLambda.WithoutSpan(expression) switch
    {
        MemberExpression member when IsRow(member.Expression) => OfRow(member),
        MemberExpression { Expression: { } held } when held.Type.IsAssignableTo(typeof(Sequence)) => Find(held),
        MemberExpression { Member.Name: nameof(Nullable<>.Value), Expression: { } held } when held.Type != held.Type.Bare() =>
            Find(held),
        MemberExpression { Expression: MemberExpression held } member when Inside(Find(held), member) is { } inner => inner,
        MethodCallExpression { Method.Name: "get_Item" or nameof(Row.Get), Arguments: [var name] } call
            when record is null && call.Object == lambda.Row && !lambda.UsesRow(name) =>
            ReadAs(call, new(
                call, QueryLimits.Comparable(Schema, Schema.PositionOf((string?)RowLambda.Evaluate(name) ?? "")), null)),
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs } cast =>
            cast.Operand.Type == typeof(object) ? ReadAs(cast, Find(cast.Operand))
            : Promotions.KeepsValue(cast.Operand.Type, cast.Type) ? Find(cast.Operand)
            : throw RowLambda.Untranslatable(cast, "this cast can change the value. Compare the column itself."),
        _ => throw RowLambda.Untranslatable(expression, "it is not a column. Compare a column itself with a value."),
    };

    /// <summary>The rows for which <c>row is Refund</c> holds.</summary>
    public Filter OfType(TypeBinaryExpression test)
    {
        if (record is null || !IsRow(test.Expression))
        {
            throw RowLambda.Untranslatable(test, "only the class of the row itself can be tested.");
        }

        var cases = record.Cases.Where(each => each.Shape.Type.IsAssignableTo(test.TypeOperand)).ToList();
        if (Schema.Find(OneOfCodec.Discriminator) is not { } position)
        {
            return cases is [] ? Filter.False : Filter.True;
        }

        var names = cases.SelectMany(each => each.Shape.Type == record.Type ? [each.Name, null] : new string?[] { each.Name });
        return Filter.Of(position, KeySet.Union(names.Select(name => ValueSets.Item(Schema.Columns[position], name))));
    }

    private static Operand? Inside(Operand outer, MemberExpression access) => outer.Shape switch
    {
        TypedIdShape { Member: { IsQueryable: true } only } when only.DeclaredName == access.Member.Name =>
            new(access, outer.Position, only.Use.Shape),
        ConvertedShape { Converter: var converter } when converter == BuiltInConverters.For(typeof(Uri))
            && access.Member.Name == nameof(Uri.OriginalString) => new(access, outer.Position, null),
        _ => null,
    };

    /// <summary>
    /// The stored member that a class has for one that a lambda names, perhaps through an interface or a base class.
    /// </summary>
    private static StoredMember? MemberOf(ClassShape shape, MemberInfo used)
    {
        var declarer = used.DeclaringType!;
        if (!declarer.IsInterface)
        {
            return Array.Find(shape.Members, member => member.Property is { } property
                ? used is PropertyInfo named && IsSameProperty(property, named)
                : member.Field!.Name == used.Name && member.Field.DeclaringType == declarer);
        }

        var properties = shape.Type.AndBases().SelectMany(MemberFinder.PropertiesOf).Where(each => each.CanRead).ToList();
        var explicitOnes = properties.FindAll(each => each.Name.EndsWith($".{used.Name}", StringComparison.Ordinal)
            && each.Name.Contains(declarer.Name.Split('`')[0], StringComparison.Ordinal));
        var implementing = explicitOnes is [] ? properties.FindAll(each => each.Name == used.Name) : explicitOnes;

        // If one property hides another, their names do not show which of them implements the interface.
        return Array.Find(shape.Members, member => member.Property is { } property
            && implementing is not [] && implementing.All(each => IsSameProperty(each, property)));
    }

    /// <summary>An override is the same property as the one that it overrides. One declared with <c>new</c> is not.</summary>
    private static bool IsSameProperty(PropertyInfo a, PropertyInfo b) => a.Name == b.Name
        && a.GetMethod?.GetBaseDefinition().DeclaringType == b.GetMethod?.GetBaseDefinition().DeclaringType;

    private Operand OfRow(MemberExpression access)
    {
        // In a hierarchy, one class may store a property that another computes.
        var members = record?.Cases.Where(each => each.Shape.Type.IsAssignableTo(access.Expression!.Type))
            .Select(each => MemberOf(each.Shape, access.Member)).ToList();
        var position = members is [_, ..]
            ? Array.FindIndex(_columns, column => members.All(each => column?.Members.Contains(each) == true))
            : -1;
        return position >= 0 && members!.TrueForAll(member => member!.IsQueryable)
            ? new(access, QueryLimits.Comparable(Schema, position), members[0]!.Use.Shape)
            : throw RowLambda.Untranslatable(access, "it is not stored in a column.");
    }

    private Operand ReadAs(Expression read, Operand operand) =>
        Schema.Columns[operand.Position] is var stored && Promotions.CanRead(stored.Codec.ClrType, read.Type)
            ? operand
            : throw RowLambda.Untranslatable(read, $"column '{stored.Name}' is {stored.TypeName}.");

    // Generic code reaches the row through a cast to its interface or base class.
    private bool IsRow(Expression? expression) => expression == lambda.Row
        || (expression is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast && cast.Operand == lambda.Row);
}
