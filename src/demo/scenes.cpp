#include "demo/scenes.h"

#include <stdexcept>

#include <fmt/core.h>

#include "demo/client.h"
#include "demo/printing.h"
#include "xml/text.h"

namespace qcws::demo {
namespace {

soap::Envelope sample_request() {
  return soap::Envelope::parse(example_file("request.xml"), "text/xml");
}

xml::Element response_in(const soap::Envelope& answer) {
  if (const std::optional<soap::Fault> fault = answer.fault()) {
    throw std::runtime_error("the broker answered with a fault: " + fault->reason);
  }
  return answer.payload().value();
}

soap::Envelope ask_for_quote(const Stage& stage, std::string_view deadline) {
  return call_broker(stage.broker_url(), "Invoke",
                     fmt::format(R"(<b:processName>quote</b:processName><b:requirements maxTime="{}"/>)"
                                 "<b:input>{}</b:input>",
                                 deadline, xml::serialize(sample_request().payload().value())));
}

void show_quote(const Stage& stage, std::string_view deadline, std::ostream& out) {
  const soap::Envelope answer = ask_for_quote(stage, deadline);
  const xml::Element result = child(response_in(answer), "result");
  out << describe_execution(child(result, "execution"))
      << fmt::format("  Answer  {}\n", describe_fields(child(result, "output").first_child()));
}

void show_refusal(const Stage& stage, std::string_view deadline, std::ostream& out) {
  const soap::Envelope answer = ask_for_quote(stage, deadline);
  const xml::Element no_plan = child(answer.payload().value().child("", "detail"), "NoPlan");
  if (!no_plan) {
    response_in(answer);
    throw std::runtime_error("the broker accepted an impossible deadline");
  }
  out << describe_refusal(no_plan);
}

}  // namespace

void show_catalog(const Stage& stage, std::ostream& out) {
  const soap::Envelope answer = call_broker(stage.broker_url(), "GetQos", "");
  out << "A shipping quote takes three SOAP calls: locate the address, rate the freight, assess the duty.\n"
      << fmt::format(
             "{} providers are now running on this machine. The faster the level, the more a call costs:\n\n",
             stage.provider_count())
      << describe_levels(response_in(answer));
}

void show_deadlines(const Stage& stage, std::ostream& out) {
  struct Case {
    std::string_view title;
    std::string_view deadline;
    void (*show)(const Stage&, std::string_view, std::ostream&);
  };
  out << fmt::format(
      "\nThe broker at {} picks the cheapest levels that keep a request's deadline.\n"
      "It gets the same request three times.\n\n  Request  {}\n",
      stage.broker_url(), describe_fields(sample_request().payload().value()));
  int number = 0;
  for (const Case& next :
       {Case{"A loose deadline", "5s", show_quote}, Case{"A tight deadline", "1.2s", show_quote},
        Case{"An impossible deadline", "300ms", show_refusal}}) {
    out << fmt::format("\n{}. {}: {}\n\n", ++number, next.title, next.deadline) << std::flush;
    next.show(stage, next.deadline, out);
  }
}

void show_call_to_try(const Stage& stage, std::ostream& out) {
  out << fmt::format(
             "\nYour turn. Change maxTime, or send the parcel to Tokyo, Toronto or Atlantis:\n\n"
             "curl -s '{0}/processes/quote?maxTime=1500ms' -H 'Content-Type: text/xml' -d '\n{1}'\n\n"
             "The broker's own service is described at {0}/broker?wsdl\n"
             "Press Ctrl-C to stop.\n",
             stage.broker_url(), xml::trim(example_file("request.xml")))
      << std::flush;
}

}  // namespace qcws::demo
