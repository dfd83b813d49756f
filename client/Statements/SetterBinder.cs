using System.Linq.Expressions;
using System.Security.Cryptography;

namespace ClusterDb.Client.Statements;

/// <summary>Turns what <see cref="UpdateSetters{T}"/> were given into assignments, for one definition of a table.</summary>
internal sealed class SetterBinder(IRowMapper mapper)
{
    public Statement Update(Condition where, Func<SetterBinder, Assignment>[] setters)
    {
        var (table, assignments) = (mapper.Table, Array.ConvertAll(setters, setter => setter(this)));
        return Statement.Update(table, where, assignments) with
        {
            Merge = Array.Exists(assignments, each => each.Merges)
                ? MergePlan.For(table, mapper.Binding!.Shape.ToColumns(table.Schema))
                : null,
        };
    }

    public Assignment Compute(LambdaExpression property, LambdaExpression value)
    {
        if (LocalValues.Contains(value.Body, IsRandom))
        {
            throw Untranslatable.Of(
                value.Body, "every row would get the same random value. If that is meant, put it in a variable first.");
        }

        var target = TargetOf(property);
        if (!LocalValues.Contains(value.Body, part => part == value.Parameters[0]))
        {
            return Set(target, LocalValues.Evaluate(value.Body));
        }

        if (target.Value.Codec is NestedCodec && value.Body is NewExpression or MemberInitExpression)
        {
            throw Untranslatable.Of(value.Body, "an object cannot be made from parts of the row. Set its members one by one.");
        }

        // The column may be wider than the member, which could then not read the row.
        var computed = RowLambdas.Assigned(target, value, mapper);
        var fitted = WholeNumberOf(target) is { } own && Coercion.IsInteger(computed.Type)
            ? Casts.To(own.Type, computed)
            : computed;
        return Assignment.Of(target.Value, fitted) with
        {
            RefusesNull = FieldAt(target.Value)?.Binding is { Use.IsNullable: false, Slot.Column.IsNullable: true },
        };
    }

    public Assignment Set(LambdaExpression property, object? value) => Set(TargetOf(property), value);

    /// <summary>A value that is not of the member's type is taken as what is stored, as in an untyped row.</summary>
    public Assignment Set(string column, object? value)
    {
        var table = mapper.Table;
        var name = table.Schema.Find(column) is null ? mapper.Binding?.Shape.ColumnName(column, table) ?? column : column;
        var read = new ColumnRead(0, table.Layout.Slots[table.Schema.PositionOf(name)]);
        var binding = FieldAt(read)?.Binding.Value;
        return Set(
            binding is not null && (binding.Shape is ScalarShape || binding.Shape.Type.IsInstanceOfType(value))
                ? ValueTerm.Of(read, binding)
                : new(read, Shape: null),
            value);
    }

    private static bool IsRandom(Expression part) => part is MethodCallExpression { Method: var method }
        && (method.DeclaringType == typeof(Random) || method.DeclaringType == typeof(RandomNumberGenerator)
            || (method.DeclaringType == typeof(Guid) && method.Name is nameof(Guid.NewGuid) or nameof(Guid.CreateVersion7)));

    private static ValueCodec? WholeNumberOf(ValueTerm target) =>
        target.Binding?.Shape is ScalarShape { Codec: var codec } && Coercion.IsInteger(codec.Type) ? codec : null;

    /// <summary>For a value of another type than the member's. It must not pass by a converter, or be out of range.</summary>
    private static bool CanHold(ValueTerm target, object value) =>
        target.IsPlain && !(WholeNumberOf(target) is { } own && value.GetType().IsPrimitive && own.Convert(value) is null);

    private static IEnumerable<ClassField> FieldsOf(ClassBinding owner) =>
        from each in owner.Fields
        where each.Field is not null
        select new ClassField(each.Field!, owner.Shape.Members[each.Member]);

    /// <summary>The compiler converts the property if the value is of a wider type, as a sum of two bytes is.</summary>
    private static Expression WithoutCasts(Expression property) =>
        property is UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked } cast
            && cast.Method?.DeclaringType?.IsOfFramework() != false
            ? WithoutCasts(cast.Operand)
            : property;

    private ValueTerm TargetOf(LambdaExpression property)
    {
        var translator = new LambdaTranslator { ReadsBareColumns = true };
        return translator.Within(
            property, [new RowTerm(mapper, 0)], body => ValueTerm.From(translator.Translate(WithoutCasts(body))));
    }

    private Assignment Set(ValueTerm target, object? value)
    {
        var (field, binding) = (FieldAt(target.Value), target.Binding);
        var isOwnType = binding?.Shape.Type.IsInstanceOfType(value) == true;
        if (value is null && field is { Binding.Use.IsNullable: false })
        {
            throw field.Binding.Missing();
        }

        if (value is not null && binding is not null && !isOwnType && !CanHold(target, value))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue, $"{binding.Subject}, of type {binding.Shape.Type.Display()}, cannot hold the value.");
        }

        if (field?.Member is { } member && (value is null || binding is not null))
        {
            WriteChecks.ValidateAlone(member, value);
        }

        if (!isOwnType)
        {
            return Assignment.OfValue(target.Value, value);
        }

        var (stored, codec) = (new ByteWriter(), target.Value.Codec);
        binding!.Write(stored, value!, depth: Assignment.PathOf(target.Value).Length - 1);
        return Assignment.Of(target.Value, Constant.FromStored(codec, stored.Span)) with { Merges = codec is NestedCodec };
    }

    /// <summary>What the row's class has for a column or a nested member, if anything.</summary>
    private ClassField? FieldAt(Expr target)
    {
        ClassField? found = null;
        var fields = mapper.Binding?.Cases.SelectMany(FieldsOf) ?? [];
        foreach (var slot in Assignment.PathOf(target))
        {
            found = fields.FirstOrDefault(each => each.Binding.Slot.Id == slot.Id);
            fields = found?.Binding.Value switch
            {
                ObjectBinding nested => FieldsOf(nested.Class),
                OneOfBinding hierarchy => hierarchy.Cases.Select(each => new ClassField(each.Field, Member: null)),
                _ => [],
            };
        }

        return found;
    }

    /// <summary>The field that holds one class of a hierarchy has no member.</summary>
    private sealed record ClassField(FieldBinding Binding, StoredMember? Member);
}
