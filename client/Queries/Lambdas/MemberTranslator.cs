using System.Linq.Expressions;
using System.Reflection;
using System.Text.Json;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// Fields and properties: of rows, of nested values, of objects that an earlier lambda made, and of .NET's types.
/// </summary>
internal static class MemberTranslator
{
    public static Term Translate(LambdaTranslator translator, MemberExpression access)
    {
        var (holder, name) = (access.Expression!, access.Member.Name);
        if (name is nameof(ICollection<>.Count) or nameof(Array.Length) && ElementTranslator.IsCollection(holder.Type)
            && access.Member.DeclaringType!.IsOfFramework())
        {
            return ElementTranslator.Count(translator, holder, access.Type);
        }

        var owner = translator.Translate(holder);
        if (holder.Type != holder.Type.Bare())
        {
            return name == nameof(Nullable<>.HasValue) ? ValueTerm.Of(owner.IsNull().Not()) : owner;
        }

        return owner switch
        {
            RowTerm { Mapper.Binding: { } binding } row => OfRow(translator, row, binding, access),
            RowTerm => throw NotStored(),
            ObjectTerm made => Array.IndexOf(ObjectMembers.NamesOf(made.Creation), name) is >= 0 and var at
                && ObjectMembers.IsStorage(access.Member, made.Creation.Type)
                    ? made.Parts[at]
                    : throw Untranslatable.Because(
                        $"the code of {made.Creation.Type.Display()} decides its value. Use an anonymous type."),
            GroupTerm { Key: { } key } when name == nameof(IGrouping<,>.Key) => key,
            PairTerm pair => name == nameof(KeyValuePair<,>.Key) ? pair.Key : pair.Value,
            LocalTerm local => new LocalTerm(access.Update(Expression.Convert(local.Source, holder.Type))),
            ValueTerm value => OfValue(value, access),
            _ => throw owner.NotAValue(),
        };
    }

    private static ValueTerm OfValue(ValueTerm owner, MemberExpression access) => owner switch
    {
        { Binding: ObjectBinding nested } => OfObject(owner.Value, nested, access),
        { Binding: OneOfBinding hierarchy } => OfHierarchy(owner.Value, hierarchy, access),
        { Shape: TypedIdShape id } => MemberOf(id.Wrapper, access.Member) is { IsQueryable: true } only
            ? owner with { Shape = only.Use.Shape, Binding = null }
            : throw NotStored(),
        { Shape: ConvertedShape converted } when converted.Converter == BuiltInConverters.For(typeof(Uri))
            && access.Member.Name == nameof(Uri.OriginalString) => owner with { Shape = converted.Stored, Binding = null },
        { IsPlain: false } => throw NotStored(),
        _ => (access.Member.Name, owner.Value.Type) switch
        {
            (nameof(string.Length), ColumnType.String) => ValueTerm.Of(TextFunctions.Utf16Length.Call(owner.Value), access.Type),
            (nameof(JsonElement.ValueKind), ColumnType.Json) => ValueTerm.Of(JsonFunctions.Kind.Call(owner.Value), access.Type),
            _ when TimeTranslator.IsTime(access.Expression!.Type) => TimeTranslator.Member(owner.Typed, access),
            _ => throw Untranslatable.Because("a node does not know this member."),
        },
    };

    private static ValueTerm OfRow(LambdaTranslator translator, RowTerm row, RowBinding binding, MemberExpression access)
    {
        // In a hierarchy, one class may store a property that another computes.
        var classes = Array.FindAll(binding.Cases, each => each.Shape.Type.IsAssignableTo(access.Expression!.Type));
        var fields = Array.ConvertAll(classes, each => FieldOf(each, access.Member));
        if (fields is [] || Array.Exists(fields, each => each.Slot.Id != fields[0].Slot.Id))
        {
            throw NotStored();
        }

        var column = ValueTerm.Of(row.Read(fields[0].Slot), fields[0].Value);
        var value = column;
        for (var at = 0; at < fields.Length; at++)
        {
            StoredValues.RequireSameForm(column, ValueTerm.Of(column.Value, fields[at].Value));
            if (fields[at].Fallback is { } fallback && column.Value.IsComparable && !translator.ReadsBareColumns)
            {
                var isOld = Condition.And(row.IsExactly(classes[at].Shape.Type), column.IsNull());
                value = value.Unless(isOld, Constant.FromStored(column.Value.Codec, fallback));
            }
        }

        return value;
    }

    private static ValueTerm OfObject(Expr owner, ObjectBinding binding, MemberExpression access)
    {
        var field = FieldOf(binding.Class, access.Member);
        return ValueTerm.Of(MemberRead.Of(owner, field.Slot.Id), field.Value);
    }

    /// <summary>Each class stores its own copy of a member that they share, and all but one of those are null.</summary>
    private static ValueTerm OfHierarchy(Expr owner, OneOfBinding binding, MemberExpression access)
    {
        ValueTerm? found = null;
        foreach (var each in binding.Cases.Where(each => each.Field.Use.Type.IsAssignableTo(access.Expression!.Type)).Reverse())
        {
            var own = OfObject(MemberRead.Of(owner, each.Field.Slot.Id), (ObjectBinding)each.Field.Value, access);
            if (found is not null && own.Value.Codec is NestedCodec)
            {
                throw Untranslatable.Because("each derived class stores this member apart. Cast to one of them first.");
            }

            StoredValues.RequireSameForm(found ?? own, own);
            found = found is null ? own : own.OrElse(found.Value);
        }

        return found ?? throw NotStored();
    }

    private static FieldBinding FieldOf(ClassBinding binding, MemberInfo used)
    {
        var place = MemberOf(binding.Shape, used) is { IsQueryable: true } member
            ? Array.IndexOf(binding.Shape.Members, member)
            : throw NotStored();
        return binding.Key.Concat(binding.Fields).First(each => each.Member == place).Field!;
    }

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

    private static Untranslatable NotStored() => Untranslatable.Because("it is not stored in a column.");
}
