"""The roles that the columns of a generic export or an interval report can have, and their usual names."""

# Each role's most likely name comes first. A column goes to the first role that lists its name.
_NAMES = {
    "arrival": "arrival arrivaltime arrived arrivedat arrivaltimestamp arrivaldatetime datereceived "
    "received receivedat receivedtime queueentry queuestart queuedat enqueued enqueuedat "
    "enqueuetimestamp enqueuetime queueentrytime queuestarttime enteredqueue offered offeredat offeredtime "
    "incomingtime callarrival callarrivaltime callstart callstarttime callstarted "
    "initiationtimestamp createdat created starttime start startedat timestamp calltimestamp datetime "
    "calldatetime calltime time startepoch startdatetime starttimestamp startstamp started dateandtime "
    "timeofcall datetimeutc starttimeutc timestamputc calldate date",
    "date": "date calldate day arrivaldate startdate dateofcall",
    "answer": "answer answered answeredat answertime timeanswered answertimestamp answeredtime "
    "callanswered connected connectedat connecttime connectedtoagenttimestamp pickup pickedup "
    "pickuptime servicestart serviceentry talkstart answerstamp answerdatetime callanswertime "
    "connectedtime servicestarttime accepted agentassigned agentassignment start starttime startedat",
    "wait": "wait waittime waitingtime waiting waited waitduration waitlength queuetime queueduration "
    "queuewait timeinqueue speedofanswer timetoanswer delay queuewaittime waitingduration totalqueuetime "
    "totalwaittime inqueue answerspeed",
    "end": "end endtime ended endedat endtimestamp hangup hanguptime hangupat hungup callend "
    "callendtime callended serviceend disconnect disconnected disconnectedat disconnecttime "
    "disconnecttimestamp finished finishedat completedat departure enddatetime endstamp serviceendtime "
    "endepoch",
    "duration": "handletime handlingtime handle servicetime serviceduration servicelength talktime "
    "talkduration talk billsec totalhandletime handleduration totaltalktime agenttalktime talking "
    "avgtalkduration averagetalkduration conversationtime agenttime durationincall "
    "incallduration duration callduration calllength length totalduration",
    "wrap_up": "wrapuptime wrapupduration wraptime acw acwtime acwduration aftercallwork aftercallworktime "
    "aftercontactworkduration aftercontactworktime worktime postcalltime wrapupend wrapupendtime acwend "
    "acwendtime wrapup wrap",
    "type": "type calltype queue queuename queueid skill skillname service servicetype category topic "
    "campaign campaignname campaignid csq csqname csqnames callqueue taskqueue skillset split huntgroup "
    "ringgroup ringgroups",
    "agent": "agent agentid agentname agentnumber operator operatorid server employee employeeid "
    "answeredby rep agentusername handledby representative advisor user username "
    "login",
    "group": "group agentgroup groupname groupid team teamname agentteam pool skillgroup department "
    "usergroup",
    "outcome": "outcome calloutcome status callstatus result callresult disposition abandoned "
    "isabandoned callabandoned abandon isanswered wasanswered answeredyn served abandonedyn "
    "calldisposition completionstatus",
    "abandoned": "abandoned abandon abandonedflag missed",
    "ended_by": "",
    "transfer": "transfer transferred istransferred wastransferred transfertime transferredat transferredto",
    "consult": "consult consulted consulttime consultedat conference conferenced",
    "customer": "customer customerid customernumber caller callerid callernumber ani phone phonenumber "
    "client clientid callingnumber customerphonenumber",
    "payoff": "payoff resolved isresolved solved success firstcallresolution fcr",
    "call_id": "callid contactid conversationid interactionid sessionid uniqueid calluuid callsid "
    "conversation id",
    "direction": "direction calldirection initialdirection inout",
}
_INTERVAL_NAMES = {
    "period": "intervalstart intervalstartutcdate startinterval intervalstarttime periodstart interval "
    "timeinterval period timeslot slot halfhour quarterhour starttime start datetime timestamp time "
    "timeofday hour hourofday date",
    "date": "date day calldate startdate dayofmonth",
    "month": "month",
    "year": "year",
    "type": "queue queuename skill skillname calltype type csq csqname split splitskill portfolio campaign "
    "lob lineofbusiness service",
    "media": "mediatype channel media",
    "offered": "callsoffered offered offer offeredcalls contactsoffered interactionsoffered nco "
    "contactsqueued contactsincoming callspresented presented callsreceived incomingcalls inboundcalls "
    "callvolume volume totalcalls numberofcalls callcount calls contacts arrivals received",
    "handled": "contactshandledincoming callshandled handled handledcalls callsanswered answered "
    "answeredcalls answer contactshandled interactionshandled acdcalls nch",
    "abandoned": "callsabandoned abandoned abandonedcalls abandon abandons contactsabandoned abancalls",
    "abandon_rate": "abandonrate abandonedrate abandonmentrate abandonpercent abandonedpercent "
    "percentabandoned percentabancalls",
    "mean_handle": "averagehandletime avghandletime aht avghandle averagehandlingtime meanhandletime cct "
    "handletime handlingtime",
    "total_handle": "totalhandletime totalhandle totalhandlingtime",
    "mean_wait": "averagespeedofanswer avgspeedofanswer asa speedofanswer answerspeed answerspeedavg "
    "averagequeueanswertime avgspeedans averagewait averagewaittime avgwait avgwaittime meanwait",
    "total_wait": "totalwaittime totalwait totalanswertime totalspeedofanswer",
    "agents": "agents staff staffed agentsstaffed agentsloggedin agentsonduty headcount avgposstaff "
    "agentsscheduled scheduledagents staffedagents numberofagents",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}
INTERVAL_ROLES = {role: names.split() for role, names in _INTERVAL_NAMES.items()}
# These may be a sum of columns.
DURATION_ROLES = ("wait", "duration", "wrap_up", "mean_handle", "total_handle", "mean_wait", "total_wait")
COUNT_ROLES = ("offered", "handled", "abandoned", "agents")

# The words that may stand before or after a role's usual name, beyond those that may beside any.
_MOMENT, _LENGTH = "time at on timestamp stamp datetime date", "time duration length total"
_NAME, _FLAG, _COUNT = "id name code number", "is was flag yn ind", "total number no count cnt sum inbound"
FILLER = {
    **dict.fromkeys(("arrival", "answer", "end"), _MOMENT),
    **dict.fromkeys(("wait", "duration", "wrap_up"), _LENGTH),
    **dict.fromkeys(("type", "agent", "group"), _NAME),
    **dict.fromkeys(("abandoned", "transfer", "payoff"), _FLAG),
    "outcome": f"{_FLAG} final code name",
}
INTERVAL_FILLER = {
    **dict.fromkeys(("offered", "handled", "abandoned"), _COUNT),
    **dict.fromkeys(("mean_handle", "mean_wait"), "time"),
    "period": "time start timestamp datetime",
    "date": "interval report",
    "type": _NAME,
    "agents": "avg average mean number no count actual available logged in on duty",
}
